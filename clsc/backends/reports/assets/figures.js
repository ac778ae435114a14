// Draws each figure's chosen view with plotly.js, at the width of the screen or of the paper.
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
  let printing = false;

  // Plotly would stretch an axis over mere rounding error, and write ticks of 20 digits.
  function steadyAxes(data, layout) {
    for (const letter of data.every((trace) => trace.type === "scatter") ? ["x", "y"] : []) {
      const values = data.flatMap((trace) => trace[letter] ?? []).filter((value) => typeof value === "number");
      const [low, high] = [
        -largest(
          values.map((value) => -value),
          -Infinity,
        ),
        largest(values, -Infinity),
      ];
      const margin = 1e-6 * Math.abs(high);
      const axis = (layout[`${letter}axis`] ??= {});
      if (low < high && high - low < margin && !axis.range) axis.range = [low - 100 * margin, high + 100 * margin];
    }
  }

  function storedView(figure, { view }) {
    const { data, layout, note } = structuredClone(figure.views[view]);
    steadyAxes(data, layout);
    return { data, layout, note, key: [] };
  }

  // The key is the page's own, which wraps on a narrow screen. On the map, each entry is a switch.
  function drawKey(holder, key, redraw) {
    const focused = [...holder.children].indexOf(document.activeElement);
    holder.replaceChildren(
      ...key.map(({ sign, colour, text, layer }) => {
        const mark = element("b", { ariaHidden: "true" }, sign);
        mark.style.color = colour;
        if (!layer) return element("span", {}, mark, text);
        const onclick = () => {
          layer.shown = !layer.shown;
          redraw();
        };
        return element("button", { ariaPressed: String(layer.shown), onclick }, mark, text);
      }),
    );
    holder.children[focused]?.focus();
  }

  async function draw(figure) {
    const article = document.getElementById(`figure-${figure.name}`);
    const [view, area] = ["view", "area"].map((role) => article.querySelector(`select.${role}`)?.selectedIndex ?? 0);
    const plot = article.querySelector(".plot");
    const width = printing ? PRINT_WIDTH : plot.parentElement.clientWidth;
    const viewOf = figure.drawn_by === "map" ? mapView : figure.drawn_by === "sankey" ? sankeyView : storedView;
    const { data, layout, key, note, alert } = viewOf(figure, { view, area, width, printing });
    article.querySelector(".of-view").textContent = note;
    article.querySelector(".alert").textContent = alert ?? "";
    drawKey(article.querySelector(".key"), key, () => drawAll([figure]));
    if (!layout) return Plotly.purge(plot);
    // While the view stays the same, plotly keeps what the reader did to the legend and the zoom.
    const full = { width, template: { layout: LAYOUT }, uirevision: `${view} ${area}`, ...layout };
    plot.style.width = `${full.width}px`;
    if (figure.drawn_by !== "sankey")
      return Plotly.react(plot, data, full, { ...CONFIG, ...(layout.geo && { displayModeBar: true }) });
    await Plotly.newPlot(plot, data, full, { ...CONFIG, staticPlot: printing });
    moveLastLabels(plot);
  }

  // One that fails does not cost the others.
  let drawing = 0;
  async function drawAll(figures, pause = () => {}) {
    delete document.body.dataset.drawn;
    drawing += 1;
    for (const figure of figures) {
      await pause();
      await draw(figure).catch(console.error);
    }
    drawing -= 1;
    if (!drawing) document.body.dataset.drawn = "yes";
  }

  for (const figure of report.figures) {
    document.getElementById(`figure-${figure.name}`).addEventListener("change", () => drawAll([figure]));
  }
  controls.onChange(() => drawAll(report.figures.filter((figure) => figure.drawn_by)));

  let timer;
  let width = window.innerWidth;
  window.addEventListener("resize", () => {
    if (window.innerWidth === width || printing) return;
    width = window.innerWidth;
    clearTimeout(timer);
    timer = setTimeout(drawAll, 150, report.figures);
  });
  // A browser prints as soon as this returns, so nothing may wait for a timer.
  for (const event of ["beforeprint", "afterprint"]) {
    window.addEventListener(event, () => {
      printing = event === "beforeprint";
      drawAll(report.figures);
    });
  }
  // With a pause before each, the page shows as it fills.
  await drawAll(report.figures, () => new Promise((resume) => setTimeout(resume)));
})();
