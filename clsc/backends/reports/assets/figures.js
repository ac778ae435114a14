// Draws each figure's chosen view with plotly.js, and fits maps to the space that they have.
"use strict";

(async () => {
  const CONFIG = {
    displaylogo: false,
    showSendToCloud: false,
    typesetMath: false,
    scrollZoom: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "sendChartToCloud"],
  };
  const AXIS = { gridcolor: "#e9edf0", exponentformat: "none", separatethousands: true };
  const LAYOUT = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1c2530" },
    margin: { l: 8, r: 16, t: 28, b: 8 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: "#5a6672", font: { color: "#1c2530" } },
    xaxis: AXIS,
    yaxis: AXIS,
  };

  // Plotly fetches its outlines from a server, unless it finds them here.
  const world = JSON.parse(document.getElementById("world")?.textContent ?? "null");
  if (world) {
    world.objects.land = world.objects.countries;
    world.objects.rivers = world.objects.subunits;
    window.PlotlyGeoAssets = { topojson: { world_50m: world } };
  }

  const RADIANS = Math.PI / 180;
  const MERCATOR = {
    type: "mercator",
    limit: 84,
    up: (lat) => Math.asinh(Math.tan(lat * RADIANS)) / RADIANS,
    down: (y) => Math.atan(Math.sinh(y * RADIANS)) / RADIANS,
  };
  const PLAIN = { type: "equirectangular", limit: 90, up: (lat) => lat, down: (y) => y };

  // The area with a margin, widened one way to the shape of the plot.
  function fitted(area, width) {
    const local = area.east - area.west < 100 && Math.max(area.north, -area.south) < 78;
    const { type, limit, up, down } = local ? MERCATOR : PLAIN;
    const [bottom, top] = [up(area.south), up(area.north)];
    const least = area.east === area.west && top === bottom ? 8 : 0.02;
    let across = Math.max(1.16 * (area.east - area.west), least);
    let high = Math.max(1.16 * (top - bottom), least);
    const height = Math.round(Math.max(Math.min((width * high) / across, 620, 1.2 * width), Math.min(380, 0.7 * width)));
    across = Math.min(Math.max(across, (high * width) / height), 359.9);
    high = Math.min(Math.max(high, (across * height) / width), 2 * up(limit));
    const y = Math.max(Math.min((bottom + top) / 2, up(limit) - high / 2), high / 2 - up(limit));
    const lon = (((area.west + area.east) / 2 + 180) % 360) - 180;
    const geo = {
      projection: { type, rotation: { lon } },
      center: { lon, lat: down(y) },
      lonaxis: { range: [lon - across / 2, lon + across / 2] },
      lataxis: { range: [down(y - high / 2), down(y + high / 2)] },
      fitbounds: false,
    };
    return { height, geo };
  }

  const SIGNS = { square: "■", diamond: "◆", "triangle-up": "▲", hexagon: "⬢", star: "★" };

  // A map's legend is the page's own, which wraps on a narrow screen instead of covering the map.
  function switches(plot, data) {
    const named = data.filter((trace) => trace.meta);
    return named.map((trace) => {
      const sign = element("b", {}, trace.mode === "lines" ? "━" : (SIGNS[trace.marker.symbol] ?? "●"));
      sign.style.color = (trace.line ?? trace.marker).color;
      const button = element("button", { ariaPressed: String(trace.visible !== false) }, sign, trace.meta);
      const group = [...data.keys()].filter((place) => data[place].legendgroup === trace.legendgroup);
      button.onclick = () => {
        const visible = button.ariaPressed !== "true";
        button.ariaPressed = String(visible);
        Plotly.restyle(plot, { visible }, group);
      };
      return button;
    });
  }

  function swatch([caption, colour]) {
    const patch = element("i");
    patch.style.background = colour;
    return element("span", {}, patch, caption);
  }

  async function draw(figure) {
    const article = document.getElementById(`figure-${figure.name}`);
    const chosen = (role) => article.querySelector(`select.${role}`)?.selectedIndex ?? 0;
    const plot = article.querySelector(".plot");
    const views = [figure.views, ...figure.outcomes][chosen("outcome")];
    // An outcome may have only the first few views.
    for (const option of article.querySelectorAll("select.view option")) {
      option.disabled = option.index >= views.length;
      if (option.disabled && option.selected) option.parentElement.selectedIndex = 0;
    }
    const { data, layout, note } = structuredClone(views[chosen("view")]);
    layout.template = { layout: LAYOUT };
    layout.width = plot.clientWidth;
    if (layout.geo) {
      const { height, geo } = fitted(figure.areas[chosen("area")], layout.width);
      Object.assign(layout, { height: height + layout.margin.t, geo: { ...layout.geo, ...geo } });
      const smaller = (size) => size * Math.min(1, 0.35 + layout.width / 1200);
      for (const { marker } of data.filter((trace) => trace.marker)) {
        marker.size = Array.isArray(marker.size) ? marker.size.map(smaller) : smaller(marker.size);
      }
    }
    article.querySelector(".of-view").textContent = note;
    article.querySelector(".key").replaceChildren(...(layout.geo ? switches(plot, data) : (layout.meta?.key ?? []).map(swatch)));
    await Plotly.newPlot(plot, data, layout, { ...CONFIG, ...(layout.geo && { displayModeBar: true }) });
    // Plotly writes a Sankey's last labels to the left of their nodes, over the labels of the column before.
    for (const label of plot.querySelectorAll(".node-label[text-anchor=end]")) {
      const shift = label.transform.baseVal.consolidate().matrix;
      label.setAttribute("text-anchor", "start");
      label.setAttribute("transform", `translate(${data[0].node.thickness - shift.e}, ${shift.f})`);
    }
  }

  // One at a time, so that the page shows as it fills, and one that fails does not cost the others.
  async function drawAll(figures) {
    delete document.body.dataset.drawn;
    for (const figure of figures) {
      await new Promise((resume) => setTimeout(resume));
      await draw(figure).catch(console.error);
    }
    document.body.dataset.drawn = "yes";
  }

  // The map and the Sankey diagram always show the same outcome.
  function drawOutcome(place) {
    for (const select of document.querySelectorAll("select.outcome")) select.selectedIndex = place;
    drawAll(report.figures.filter((figure) => figure.outcomes.length));
  }

  for (const figure of report.figures) {
    document.getElementById(`figure-${figure.name}`).addEventListener("change", ({ target }) =>
      target.matches(".outcome") ? drawOutcome(target.selectedIndex) : drawAll([figure]));
  }
  let timer;
  let width = window.innerWidth;
  window.addEventListener("resize", () => {
    if (window.innerWidth === width) return;
    width = window.innerWidth;
    clearTimeout(timer);
    timer = setTimeout(drawAll, 150, report.figures);
  });
  await drawAll(report.figures);
})();
