// The map's traces, legend and notes for the reader's choice. maps.py says which layers there are.
"use strict";

const mapView = (() => {
  const { members, quantities, mostMarks, undrawn } = report.network;
  const layers = report.network.layers.map((place) => quantities[place]);
  const WIDTHS = [0.8, 1.6, 2.6, 3.8, 5.2];
  const BOW = 0.06;
  const MANY_LANES = 60;
  const MOST_LABELS = 20;
  const MOST_LINES = 14;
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

  const hasLanes = (layer) => layer.spots?.length === 2;
  const placeOf = (mark, end = 0) => mark.points[end].join();
  const isLocated = (mark) => mark.points.every((point) => point.length);
  const travels = (mark) => mark.points.length === 2 && placeOf(mark, 0) !== placeOf(mark, 1);

  function marksOf(layer, rows) {
    return amounts.summed(layer, layer.spots, rows).map(({ key, amount }) => (
      { layer, amount, names: key.map((member) => members[member][0]), points: key.map((member) => members[member].slice(1)) }));
  }

  // The amount that has the full size, which is the same in every outcome.
  function fullSize(layer) {
    const sized = (mark) => isLocated(mark) && (travels(mark) || !hasLanes(layer));
    return largest(layer.rows.flatMap((rows) => marksOf(layer, rows).filter(sized).slice(0, 1)).map(({ amount }) => Math.abs(amount))) || 1;
  }

  function line({ layer, names, amount }) {
    return literal(`${names.join(" → ")}: ${layer.title} = ${numberText(amount)}`);
  }

  function lines(marks) {
    const more = marks.length > MOST_LINES ? [`and ${numberText(marks.length - MOST_LINES)} more here`] : [];
    return [...marks.slice(0, MOST_LINES).map(line), ...more].join("<br>");
  }

  function trace(points, more) {
    const hovering = more.hovertext ? { hoverinfo: "text", hoverlabel: { align: "left" } } : { hoverinfo: "skip" };
    return { type: "scattergeo", mode: "markers", lat: points.map(([lat]) => lat), lon: points.map(([, lon]) => lon), ...hovering, ...more };
  }

  // One trace has one width, so lanes are sorted into a few. An arrow halfway gives the direction.
  function laneTraces(layer, marks, sharing) {
    const full = fullSize(layer);
    const many = marks.length > MANY_LANES;
    const lanes = marks.map((mark) => {
      const width = WIDTHS[Math.min(Math.floor(WIDTHS.length * Math.sqrt(Math.abs(mark.amount) / full)), WIDTHS.length - 1)];
      // In a closed loop goods come back the way that they went, and the two lanes would hide each other.
      const alike = sharing.get(pairOf(mark));
      const turn = alike.filter((other) => placeOf(other) === placeOf(mark)).indexOf(mark);
      return { width: width * (many ? 0.55 : 1), ...globe.route(...mark.points, alike.length > 1 ? BOW * (1 + Math.min(turn, 7)) : 0) };
    });
    const paths = [...grouped(lanes, ({ width }) => width)].map(([width, own]) =>
      trace(own.flatMap(({ points }) => [...points, [null, null]]), { mode: "lines", opacity: 0.75, line: { width, color: layer.colour } }));
    const marker = {
      symbol: "arrow",
      color: layer.colour,
      size: lanes.map(({ width }) => (marks.length > 10 * MANY_LANES ? 4 : many ? 6 : 7) + 2 * width),
      angleref: "up",
      angle: lanes.map(({ bearing }) => bearing),
      line: { width: many ? 0 : 0.5, color: "white" },
    };
    return [...paths, trace(lanes.map(({ middle }) => middle), { marker, hovertext: marks.map(line) })];
  }

  function pairOf(mark) {
    return [placeOf(mark, 0), placeOf(mark, 1)].sort().join(" ");
  }

  // The marks that stay at one place: sites, and lanes within it as rings. None may hide another, so each is larger
  // than those over it. An amount's size is its own, and it lets those under it show through.
  function siteTraces(staying) {
    const here = grouped([...staying.values()].flat(), placeOf);
    const covered = new Map();
    const [under, over] = [[], []];
    for (const [layer, marks] of [...staying].reverse()) {
      const places = [...grouped(marks, placeOf)];
      const marker = { color: layer.colour, symbol: layer.symbol, line: { width: 1, color: "white" } };
      // The mean of a binary is a probability.
      const sized = !hasLanes(layer) && (!layer.binary || marks.some(({ amount }) => amount < 1 - 1e-6));
      if (sized) {
        const full = fullSize(layer);
        marker.size = places.map(([, [{ amount }]]) => 5 + 15 * Math.sqrt(Math.abs(amount) / full));
        Object.assign(marker, { color: `${layer.colour}66`, line: { width: 1.2, color: layer.colour } });
      } else {
        const background = layer.common && marks.length > 400;
        const least = background ? 4 : marks.length > 100 ? 7 : marks.length > 15 ? 10 : 11;
        const rim = !hasLanes(layer) && ["triangle-up", "star"].includes(layer.symbol) ? 11 : 6;
        marker.size = places.map(([place]) => Math.max(hasLanes(layer) ? 13 : least, (covered.get(place) ?? -99) + rim));
        places.forEach(([place], at) => covered.set(place, marker.size[at]));
        if (hasLanes(layer)) Object.assign(marker, { symbol: "circle-open", line: { width: 1.8 } });
        else if (background) Object.assign(marker, { symbol: "circle", opacity: 0.5, line: { width: 0 } });
      }
      const hovertext = places.map(([place, own]) => lines([...own, ...here.get(place).filter((mark) => mark.layer !== layer)]));
      if (marks.length) (sized ? over : under).unshift(trace(places.map(([, [{ points }]]) => points[0]), { marker, hovertext }));
    }
    return [...under, ...over];
  }

  // Each place that is not among `without`, with the names of all that are there.
  function dots(named, without) {
    const places = [...grouped(named, ({ point }) => point.join())].filter(([place]) => !without.has(place));
    return places.map(([, own]) => ({ points: [own[0].point], names: distinct(own.map(({ name }) => name)) }));
  }

  function dotTrace(marks, marker) {
    const hovertext = marks.map(({ names }) => names.slice(0, MOST_LINES).map(literal).join("<br>"));
    return trace(marks.map(({ points }) => points[0]), { marker, hovertext });
  }

  function thinned(marks, title, notes) {
    const kept = globe.thinned(marks, mostMarks);
    if (kept.length < marks.length) notes.push(`${title}: ${numberText(kept.length)} of ${numberText(marks.length)} are drawn, evenly spread.`);
    return kept;
  }

  // A layer's marks that travel and those that stay, with a note of any that can't be drawn.
  function drawable(layer, marks, notes) {
    const [lost, located] = [marks.filter((mark) => !isLocated(mark)), marks.filter(isLocated)];
    if (lost.length) {
      const amount = numberText(total(lost.map((mark) => mark.amount)));
      notes.push(`${layer.title}: not drawn for want of a place, ${counted(lost.length, hasLanes(layer) ? "lane" : "site")} with ${amount} in all.`);
    }
    const lanes = located.filter(travels);
    if (lanes.length > mostMarks) notes.push(`${layer.title}: the ${numberText(mostMarks)} largest of ${counted(lanes.length, "lane")} are drawn.`);
    return { lanes: lanes.slice(0, mostMarks), staying: thinned(located.filter((mark) => !travels(mark)), layer.title, notes) };
  }

  function keyEntry(layer, count) {
    const text = count === undefined ? layer.caption : `${layer.caption} (${hasLanes(layer) ? counted(count, "lane") : numberText(count)})`;
    return { sign: hasLanes(layer) ? "━" : SIGNS[layer.symbol], colour: layer.colour, text, layer };
  }

  return (figure, { area, width }) => {
    const marks = new Map(layers.map((layer) => [layer, marksOf(layer)]));
    const shown = layers.filter((layer) => layer.shown);
    const notes = amounts.notes(shown, shown.filter((layer) => marks.get(layer).length));
    const drawn = shown.map((layer) => ({ layer, ...drawable(layer, marks.get(layer), notes) }));
    const lanes = drawn.flatMap((each) => each.lanes);
    const staying = drawn.flatMap((each) => each.staying);
    const named = [...staying, ...lanes].flatMap(({ names, points }) => names.map((name, end) => ({ name, point: points[end] })));
    const used = dots(named, new Set());
    const everywhere = members.filter((member) => member.length > 1).map(([name, ...point]) => ({ name, point }));
    const idle = thinned(dots(everywhere, new Set(used.map((mark) => placeOf(mark)))), IDLE.caption, notes);
    const sites = staying.filter((mark) => !hasLanes(mark.layer));
    const ends = thinned(dots(named, new Set(staying.map((mark) => placeOf(mark)))), ENDS.caption, notes);
    const ringed = dots(named.slice(0, 2 * staying.length - sites.length), new Set(sites.map((mark) => placeOf(mark))));

    const sharing = grouped(lanes, pairOf);
    const endMarker = { size: ends.length < 200 ? 6 : 3, color: ENDS.colour };
    const data = [
      dotTrace(IDLE.shown ? idle : [], { size: 4, color: IDLE.colour, opacity: 0.55 }),
      ...drawn.filter((each) => each.lanes.length).flatMap((each) => laneTraces(each.layer, each.lanes, sharing)),
      dotTrace(ENDS.shown ? ends : [], endMarker),
      // A ring's own dot would take its hover.
      trace(ENDS.shown ? ringed.map(({ points }) => points[0]) : [], { marker: { ...endMarker } }),
      ...siteTraces(new Map(drawn.map((each) => [each.layer, each.staying]))),
    ];
    if (used.length <= MOST_LABELS) {
      const text = used.map(({ names }) => literal(shortened(names[0], 24)) + (names.length > 1 ? ` +${names.length - 1}` : ""));
      data.push(trace(used.map(({ points }) => points[0]), { mode: "text", text, textposition: "top center", marker: { size: 14 } }));
    }
    const smaller = (size) => size * Math.min(1, 0.45 + width / 1400);
    for (const { marker } of data.filter((each) => each.marker)) {
      marker.size = Array.isArray(marker.size) ? marker.size.map(smaller) : smaller(marker.size);
    }

    const { height, geo } = globe.fitted(figure.areas[area], width);
    const outside = used.filter(({ points }) => !globe.isInView(points[0], geo)).length;
    const laneLayers = shown.filter(hasLanes);
    notes.push(
      staying.length > sites.length && "A ring marks goods that move between sites at one place.",
      undrawn && `${IDLE.caption}: ${numberText(undrawn)} more are not drawn.`,
      shown.some(amounts.varies) && "All outcomes are drawn to one scale.",
    );
    const alerts = [
      laneLayers.length && laneLayers.every((layer) => !marks.get(layer).length) && amounts.whyNoLane(laneLayers),
      outside && `Outside this area: ${counted(outside, "place")} in use.`,
    ];
    const key = [
      ...layers.map((layer) => keyEntry(layer, marks.get(layer).length)),
      ...[[ENDS, ends], [IDLE, idle]].filter(([, own]) => own.length).map(([each]) => keyEntry(each)),
    ];
    const layout = { height: height + 26, geo: { ...LAND, ...geo }, showlegend: false, margin: { l: 0, r: 0, t: 26, b: 0 } };
    return { data, layout, key, note: sentences(notes), alert: sentences(alerts) };
  };
})();
