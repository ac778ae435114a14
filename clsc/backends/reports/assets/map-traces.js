// The map's marks as plotly's traces.
//
// A mark is { layer, names, points, amount }, with a name and a point for each end. A drawn layer is
// { layer, lanes, staying, full }: its marks that travel, those that stay at one place, and the full-size amount.
"use strict";

const hasLanes = (layer) => layer.spots?.length === 2;
const placeOf = (mark, end = 0) => mark.points[end].join();

const mapTraces = (() => {
  const WIDTHS = [0.8, 1.6, 2.6, 3.8, 5.2];
  const BOW = 0.06;
  const MOST_BOWS = 8;
  const MOST_LINES = 14;

  function line({ layer, names, amount }) {
    return literal(`${names.join(" → ")}: ${layer.title} = ${amountText(amount, layer.unit)}`);
  }

  function lines(marks) {
    const more = marks.length > MOST_LINES ? [`and ${numberText(marks.length - MOST_LINES)} more here`] : [];
    return [...marks.slice(0, MOST_LINES).map(line), ...more].join("<br>");
  }

  function trace(points, more) {
    const hovering = more.hovertext ? { hoverinfo: "text", hoverlabel: { align: "left" } } : { hoverinfo: "skip" };
    return {
      type: "scattergeo",
      mode: "markers",
      lat: points.map(([lat]) => lat),
      lon: points.map(([, lon]) => lon),
      ...hovering,
      ...more,
    };
  }

  // One trace has one width, so lanes are sorted into a few. An arrow halfway gives the direction.
  function laneTraces({ layer, lanes: marks, full }, sharing) {
    const [thinning, arrow] = marks.length > 600 ? [0.3, 4] : marks.length > 60 ? [0.55, 6] : [1, 7];
    const lanes = marks.map((mark) => {
      const width =
        WIDTHS[Math.min(Math.floor(WIDTHS.length * Math.sqrt(Math.abs(mark.amount) / full)), WIDTHS.length - 1)];
      // In a closed loop goods come back the way that they went, and the two lanes would hide each other.
      const alike = sharing.get(pairOf(mark));
      const sameWay = alike.filter((other) => placeOf(other) === placeOf(mark));
      const bow = BOW * (1 + sameWay.indexOf(mark)) * Math.min(1, MOST_BOWS / sameWay.length);
      return {
        width: width * thinning,
        ...globe.route(...mark.points, alike.length > 1 ? bow : 0),
      };
    });
    const paths = [...grouped(lanes, ({ width }) => width)].map(([width, own]) =>
      trace(
        own.flatMap(({ points }) => [...points, [null, null]]),
        { mode: "lines", opacity: 0.75, line: { width, color: layer.colour } },
      ),
    );
    const marker = {
      symbol: "arrow",
      color: layer.colour,
      size: lanes.map(({ width }) => arrow + 2.5 * width),
      angleref: "up",
      angle: lanes.map(({ bearing }) => bearing),
      line: { width: thinning < 1 ? 0 : 0.5, color: "white" },
    };
    return [
      ...paths,
      trace(
        lanes.map(({ middle }) => middle),
        { marker, hovertext: marks.map(line) },
      ),
    ];
  }

  function pairOf(mark) {
    return [placeOf(mark, 0), placeOf(mark, 1)].sort().join(" ");
  }

  // The marks that stay at one place: sites, and lanes within it as rings. None may hide another, so each is larger
  // than those over it. An amount's size is its own, and it lets those under it show through.
  function siteTraces(drawn, here) {
    const covered = new Map();
    const [under, over] = [[], []];
    for (const { layer, staying: marks, full } of [...drawn].reverse()) {
      const places = [...grouped(marks, placeOf)];
      const marker = { color: layer.colour, symbol: layer.symbol, line: { width: 1, color: "white" } };
      // The mean of a binary is a probability.
      const sized = !hasLanes(layer) && (!layer.binary || marks.some(({ amount }) => amount < 1 - 1e-6));
      if (sized) {
        marker.size = places.map(([, [{ amount }]]) => 5 + 15 * Math.sqrt(Math.abs(amount) / full));
        Object.assign(marker, { color: `${layer.colour}66`, line: { width: 1.2, color: layer.colour } });
      } else {
        const background = layer.common && marks.length > 400;
        const least = background ? 4 : marks.length > 100 ? 7 : marks.length > 15 ? 10 : 11;
        const rim = !hasLanes(layer) && ["triangle-up", "star"].includes(layer.symbol) ? 11 : 6;
        marker.size = places.map(([place]) =>
          Math.max(hasLanes(layer) ? 13 : least, (covered.get(place) ?? -99) + rim),
        );
        places.forEach(([place], at) => covered.set(place, marker.size[at]));
        if (hasLanes(layer)) Object.assign(marker, { symbol: "circle-open", line: { width: 1.8 } });
        else if (background) Object.assign(marker, { symbol: "circle", opacity: 0.5, line: { width: 0 } });
      }
      const hovertext = places.map(([place, own]) =>
        lines([...own, ...here.get(place).filter((mark) => mark.layer !== layer)]),
      );
      if (marks.length)
        (sized ? over : under).unshift(
          trace(
            places.map(([, [{ points }]]) => points[0]),
            { marker, hovertext },
          ),
        );
    }
    return [...under, ...over];
  }

  // A dot inside a ring takes its hover, so it must tell the same.
  function dotTrace({ marks, marker }, here) {
    const told = (mark) =>
      here.has(placeOf(mark))
        ? lines(here.get(placeOf(mark)))
        : mark.names.slice(0, MOST_LINES).map(literal).join("<br>");
    return trace(
      marks.map(({ points }) => points[0]),
      { marker, hovertext: marks.map(told) },
    );
  }

  // An unseen mark as large as those at its place lifts each label clear of them.
  function labelTrace(places, here) {
    const text = places.map(
      ({ names }) => literal(shortened(names[0], 24)) + (names[1] ? ` +${names.length - 1}` : ""),
    );
    const layersAt = (place) => distinct((here.get(placeOf(place)) ?? []).map(({ layer }) => layer));
    const marker = { opacity: 0, size: places.map((place) => 6 + 6 * layersAt(place).length) };
    return trace(
      places.map(({ points }) => points[0]),
      { mode: "markers+text", text, textposition: "top center", marker },
    );
  }

  // From the bottom to the top. `idle` and `ends` are dots, each as { marks, marker }.
  return ({ drawn, idle, ends, labelled, width }) => {
    const here = grouped(
      drawn.flatMap(({ staying }) => staying),
      placeOf,
    );
    const sharing = grouped(
      drawn.flatMap(({ lanes }) => lanes),
      pairOf,
    );
    const data = [
      dotTrace(idle, here),
      ...drawn.filter(({ lanes }) => lanes.length).flatMap((each) => laneTraces(each, sharing)),
      dotTrace(ends, here),
      ...siteTraces(drawn, here),
      labelTrace(labelled, here),
    ];
    const smaller = (size) => size * Math.min(1, 0.45 + width / 1400);
    for (const { marker } of data.filter((each) => each.marker && each.marker.symbol !== "arrow")) {
      marker.size = Array.isArray(marker.size) ? marker.size.map(smaller) : smaller(marker.size);
    }
    return data;
  };
})();
