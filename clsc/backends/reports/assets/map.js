// The map's marks, legend and notes for the reader's choice. maps.py says which layers there are.
"use strict";

const mapView = (() => {
  const { members, quantities, mostMarks, undrawn } = report.network;
  const layers = report.network.layers.map((place) => quantities[place]);
  const MOST_LABELS = 20;
  const SIGNS = { square: "■", diamond: "◆", "triangle-up": "▲", hexagon: "⬢", star: "★", circle: "●" };
  const LAND = {
    resolution: 50,
    showframe: false,
    showcoastlines: false,
    bgcolor: "#e6eff6",
    showland: true,
    landcolor: "#faf9f5",
    showlakes: true,
    lakecolor: "#e6eff6",
    showcountries: true,
    countrycolor: "#aab3bc",
    countrywidth: 0.7,
    // Plotly draws states on maps of North America only, so the page hands them over as rivers.
    showrivers: true,
    rivercolor: "#dcdfe2",
    riverwidth: 0.6,
  };
  // The marks that are no layer have switches in the legend too.
  const IDLE = { caption: "other places", colour: "#8a949e", symbol: "circle", shown: true };
  const ENDS = { caption: "ends of lanes", colour: "#44515e", symbol: "circle", shown: true };

  // Plotly fetches its outlines from a server, unless it finds them here.
  const world = JSON.parse(document.getElementById("world").textContent);
  world.objects.land = world.objects.countries;
  world.objects.rivers = world.objects.subunits;
  window.PlotlyGeoAssets = { topojson: { world_50m: world } };

  const isLocated = (mark) => mark.points.every((point) => point.length);
  const travels = (mark) => mark.points.length === 2 && placeOf(mark, 0) !== placeOf(mark, 1);

  function marksOf(layer, rows) {
    return amounts.summed(layer, layer.spots, rows).map(({ key, amount }) => ({
      layer,
      amount,
      names: key.map((member) => members[member][0]),
      points: key.map((member) => members[member].slice(1)),
    }));
  }

  // The amount that has the full size, which is the same in every outcome.
  function fullSize(layer) {
    const sized = (mark) => isLocated(mark) && (travels(mark) || !hasLanes(layer));
    const peaks = layer.rows.flatMap((rows) => marksOf(layer, rows).find(sized) ?? []);
    return largest(peaks.map(({ amount }) => Math.abs(amount))) || 1;
  }

  // Each place that is not among `without`, with the names of all that are there.
  function dots(named, without) {
    const places = [...grouped(named, ({ point }) => point.join())].filter(([place]) => !without.has(place));
    return places.map(([, own]) => ({ points: [own[0].point], names: distinct(own.map(({ name }) => name)) }));
  }

  function thinned(marks, title, notes) {
    const kept = globe.thinned(marks, mostMarks);
    if (kept.length < marks.length)
      notes.push(`${title}: ${numberText(kept.length)} of ${numberText(marks.length)} are drawn, evenly spread.`);
    return kept;
  }

  // A layer's marks that travel and those that stay, with a note of any that can't be drawn.
  function drawable(layer, marks, notes) {
    const [lost, located] = [marks.filter((mark) => !isLocated(mark)), marks.filter(isLocated)];
    if (lost.length) {
      const amount = numberText(total(lost.map((mark) => mark.amount)));
      const count = counted(lost.length, hasLanes(layer) ? "lane" : "site");
      notes.push(`${layer.title}: not drawn for want of a place, ${count} with ${amount} in all.`);
    }
    const lanes = located.filter(travels);
    if (lanes.length > mostMarks)
      notes.push(`${layer.title}: the ${numberText(mostMarks)} largest of ${counted(lanes.length, "lane")} are drawn.`);
    return {
      lanes: lanes.slice(0, mostMarks),
      staying: thinned(
        located.filter((mark) => !travels(mark)),
        layer.title,
        notes,
      ),
    };
  }

  function keyEntry(layer, count) {
    const text =
      count === undefined
        ? layer.caption
        : `${layer.caption} (${hasLanes(layer) ? counted(count, "lane") : numberText(count)})`;
    return { sign: hasLanes(layer) ? "━" : SIGNS[layer.symbol], colour: layer.colour, text, layer };
  }

  return (figure, { area, width }) => {
    const marks = new Map(layers.map((layer) => [layer, marksOf(layer)]));
    const shown = layers.filter((layer) => layer.shown);
    const notes = amounts.notes(
      shown,
      shown.filter((layer) => marks.get(layer).length),
    );
    const drawn = shown.map((layer) => ({ layer, full: fullSize(layer), ...drawable(layer, marks.get(layer), notes) }));
    const lanes = drawn.flatMap((each) => each.lanes);
    const staying = drawn.flatMap((each) => each.staying);
    const named = [...staying, ...lanes].flatMap(({ names, points }) =>
      names.map((name, end) => ({ name, point: points[end] })),
    );
    const used = dots(named, new Set());
    const everywhere = members.filter((member) => member.length > 1).map(([name, ...point]) => ({ name, point }));
    const idle = thinned(dots(everywhere, new Set(used.map((mark) => placeOf(mark)))), IDLE.caption, notes);
    const sites = staying.filter((mark) => !hasLanes(mark.layer));
    const ends = thinned(dots(named, new Set(sites.map((mark) => placeOf(mark)))), ENDS.caption, notes);
    const data = mapTraces({
      drawn,
      idle: { marks: IDLE.shown ? idle : [], marker: { size: 4, color: IDLE.colour, opacity: 0.55 } },
      ends: { marks: ENDS.shown ? ends : [], marker: { size: ends.length < 200 ? 6 : 3, color: ENDS.colour } },
      labelled: used.length <= MOST_LABELS ? used : [],
      width,
    });

    const { height, geo } = globe.fitted(figure.areas[area], width);
    const outside = used.filter(({ points }) => !globe.isInView(points[0], geo)).length;
    const laneLayers = shown.filter(hasLanes);
    const moving = amounts.flows.flatMap((flow) => amounts.summed(flow, []).map(({ amount }) => ({ flow, amount })));
    notes.push(
      ...moving
        .filter(({ flow }) => !layers.includes(flow))
        .map(({ flow, amount }) => `${flow.title}: not drawn for want of a place, ${numberText(amount)} in all.`),
      staying.length > sites.length && "A ring marks goods that move between sites at one place.",
      undrawn && `${IDLE.caption}: ${numberText(undrawn)} more are not drawn.`,
      shown.some(amounts.varies) && "All outcomes are drawn to one scale.",
    );
    const noLane = laneLayers.length && laneLayers.every((layer) => !marks.get(layer).length);
    const alerts = [
      noLane && (moving.length ? "What moves is not shown on the map." : amounts.whyNoLane(laneLayers)),
      outside && `Outside this area: ${counted(outside, "place")} in use.`,
    ];
    const key = [
      ...layers.map((layer) => keyEntry(layer, marks.get(layer).length)),
      ...(ends.length ? [keyEntry(ENDS)] : []),
      ...(idle.length ? [keyEntry(IDLE)] : []),
    ];
    const layout = {
      height: height + 26,
      geo: { ...LAND, ...geo },
      showlegend: false,
      margin: { l: 0, r: 0, t: 26, b: 0 },
    };
    return { data, layout, key, note: sentences(notes), alert: sentences(alerts) };
  };
})();
