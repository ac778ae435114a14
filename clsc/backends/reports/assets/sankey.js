// The Sankey diagram's trace, key and notes for the reader's choice. sankey.py says what the nodes of each view are.
"use strict";

const sankeyView = (() => {
  const { members } = report.network;
  const THICKNESS = 12;
  const MOST_NAME_LINES = 3;
  const LEAST_COLUMN = 120;
  const ruler = document.createElement("canvas").getContext("2d");
  const font = getComputedStyle(document.body).fontFamily;
  const faded = (colour) => `${colour}73`;

  function lanesOf(view) {
    const nodes = new Map();
    const node = ({ echelon, meaning }, key) => {
      const names = key.map((member) => members[member][0]);
      const id = JSON.stringify([echelon, names]);
      if (!nodes.has(id)) nodes.set(id, { echelon, meaning, name: key.length ? names.join(", ") : `all ${meaning}` });
      return nodes.get(id);
    };
    return amounts.flows.flatMap((flow, place) => {
      const [start, end] = view.data[place].ends;
      const split = start.positions.length;
      return amounts.summed(flow, [...start.positions, ...end.positions]).map(({ key, amount }) => ({
        from: node(start, key.slice(0, split)),
        to: node(end, key.slice(split)),
        flow,
        amount,
      }));
    });
  }

  // Lines that fit the width. A word that is too long for one is cut.
  function wrapped(text, width, most) {
    const fits = (line) => ruler.measureText(line).width <= width;
    const lines = [];
    for (const word of text.split(" ")) {
      if (lines.length && (fits(`${lines.at(-1)} ${word}`) || lines.length === most))
        lines[lines.length - 1] += ` ${word}`;
      else lines.push(word);
    }
    return lines.map((line) => {
      let length = line.length;
      while (length > 4 && !fits(shortened(line, length))) length -= 1;
      return shortened(line, length);
    });
  }

  // What goes in and what goes out may differ, even in their units, so neither stands for the other.
  function passing({ received, sent }) {
    const [into, out] = [received, sent].map((amount) => numberText(amount, 6));
    return received && sent && into !== out ? [`in ${into}`, `out ${out}`] : [received ? into : out];
  }

  function labelLines(node, sums, width) {
    const name = wrapped(node.name + (node.again ? "\u00a0↩" : ""), width, MOST_NAME_LINES + Boolean(node.isGroup));
    if (node.again && !name.at(-1).endsWith("↩")) name.push("↩");
    const figures = passing(sums);
    const fits = (line) => ruler.measureText(line).width <= width;
    const together = `${name.at(-1)}: ${figures.join(", ")}`;
    if (fits(together)) return [...name.slice(0, -1), together];
    return [...name, ...(fits(figures.join(", ")) ? [figures.join(", ")] : figures)];
  }

  return (figure, { view, width, printing }) => {
    const lanes = lanesOf(figure.views[view]);
    const byFlow = grouped(lanes, ({ flow }) => flow);
    const notes = amounts.notes(amounts.flows, [...byFlow.keys()]);
    // No band can be drawn for an amount below 0.
    const negative = lanes.filter(({ amount }) => amount < 0);
    notes.push(negative.length && `Not drawn, for being below 0: ${counted(negative.length, "lane")}.`);
    const key = [...byFlow].map(([flow, own]) => ({
      sign: "■",
      colour: faded(flow.colour),
      text: `${flow.caption} (${numberText(total(own.map(({ amount }) => amount)))} in all)`,
    }));
    if (lanes.length === negative.length) {
      return { data: [], key, note: sentences(notes), alert: lanes.length ? "" : amounts.whyNoLane(amounts.flows) };
    }
    const { links, nodes, columns } = sankeyGraph(lanes.filter(({ amount }) => amount > 0));

    // The last column's labels go in the margin, which is as wide as any other column.
    const count = largest([...columns.values()]) + 1;
    const scrolls = !printing && width < LEAST_COLUMN * count;
    if (scrolls) width = LEAST_COLUMN * count;
    const size = width / count < LEAST_COLUMN ? 10 : printing ? 11 : 12;
    const step = count > 2 ? (width - 8) / count : width - Math.min(260, width / 2);
    const last = width - 8 - step * (count - 1);
    ruler.font = `${size}px ${font}`;
    const room = (node) => (columns.get(node) === count - 1 ? last : step) - THICKNESS - 10;
    const labels = new Map([...nodes].map(([node, sums]) => [node, labelLines(node, sums, room(node))]));
    const pad = 1.3 * size * largest([...labels.values()].map((lines) => lines.length)) + 2;
    const tallest = largest([...grouped(nodes.keys(), (node) => columns.get(node)).values()].map((own) => own.length));
    const numbers = new Map([...nodes.keys()].map((node, place) => [node, place]));
    const sankey = {
      type: "sankey",
      arrangement: "fixed",
      textfont: { size, color: "#1c2530" },
      node: {
        label: [...labels.values()].map((lines) => lines.map(literal).join("<br>")),
        customdata: [...nodes].map(
          ([node, sums]) =>
            `${literal(`${node.meaning}: ${node.name}`)}${node.again ? " ↩" : ""}<br>${passing(sums).join(", ")}`,
        ),
        hovertemplate: "%{customdata}<extra></extra>",
        color: [...nodes.keys()].map((node) => (node.again ? "#b9c2cb" : "#44515e")),
        line: { width: 0 },
        thickness: THICKNESS,
        pad,
        align: "left",
      },
      link: {
        source: links.map(({ from }) => numbers.get(from)),
        target: links.map(({ to }) => numbers.get(to)),
        value: links.map(({ amount }) => amount),
        color: links.map(({ flow }) => faded(flow.colour)),
        customdata: links.map(({ from, to, flow, amount }) =>
          literal(`${from.name} → ${to.name}: ${flow.title} = ${amountText(amount, flow.unit)}`),
        ),
        hovertemplate: "%{customdata}<extra></extra>",
      },
    };
    notes.push(
      distinct([...byFlow.keys()].map((flow) => flow.unit).filter(Boolean)).length > 1 &&
        "The flows are in different units, so their widths and a site's totals do not compare.",
      [...nodes.keys()].some((node) => node.isGroup) && "Small sites are grouped.",
      [...nodes.keys()].some((node) => node.again) && "↩ marks goods that go back to an earlier site.",
      amounts.flows.some(amounts.varies) && "Each outcome is drawn to a scale of its own.",
    );
    // Plotly narrows the gaps between nodes once they take two thirds of the height.
    const height = Math.min(pad * tallest + Math.max(240, pad + 0.55 * pad * tallest), printing ? 860 : Infinity);
    const margin = { l: 8, t: pad / 2 + 4, b: pad / 2 + 4, r: last - THICKNESS };
    const layout = { width, height: Math.round(height), margin };
    return {
      data: [sankey],
      layout,
      key,
      note: sentences(notes),
      alert: scrolls ? "Scroll sideways for the rest." : "",
    };
  };
})();

// Plotly writes the last labels to the left of their nodes, over the labels of the column before.
function moveLastLabels(plot) {
  for (const label of plot.querySelectorAll(".node-label[text-anchor=end]")) {
    const shift = label.transform.baseVal.consolidate().matrix;
    label.setAttribute("text-anchor", "start");
    label.setAttribute("transform", `translate(${plot.data[0].node.thickness - shift.e}, ${shift.f})`);
  }
}
