// Tables on paper, where nothing scrolls or turns.
// Each gets a copy with all its rows, cut into blocks of columns that fit.
"use strict";

// In CSS pixels: what A4 and US Letter leave inside their margins. report.css holds the page to it.
const PRINT_WIDTH = 690;

(() => {
  const MOST_ROWS = 1000;
  const PADDING = 9;
  const WIDEST_TEXT = 200;
  const ruler = document.createElement("canvas").getContext("2d");
  const font = getComputedStyle(document.body).fontFamily;

  // A heading may wrap between words, and long text anywhere. A number stays whole.
  function widthOf({ columns, kinds, rows }, place) {
    const widest = (texts, weight) => {
      ruler.font = `${weight} 11px ${font}`;
      return largest(texts.map((text) => ruler.measureText(text).width));
    };
    const cells = widest(distinct(rows.map((row) => row[place])), 400);
    const heading = widest(columns[place].split(" "), 600);
    return (
      PADDING + Math.max(Math.min(heading, WIDEST_TEXT), kinds[place] === "text" ? Math.min(cells, WIDEST_TEXT) : cells)
    );
  }

  // Every block starts with the columns that name a row: the keys, or as many of them as fit in half the page.
  function blocksOf(table) {
    const widths = table.columns.map((_, place) => widthOf(table, place));
    const fits = (places, room) => total(places.map((place) => widths[place])) <= room;
    const places = [...widths.keys()];
    const naming = places.filter(
      (place) => !place || (place < table.keys && fits(places.slice(0, place + 1), PRINT_WIDTH / 2)),
    );
    const blocks = [[...naming]];
    for (const place of places.slice(naming.length)) {
      const last = blocks.at(-1);
      if (fits([...last, place], PRINT_WIDTH) || last.length === naming.length) last.push(place);
      else blocks.push([...naming, place]);
    }
    return blocks;
  }

  function copyOf(table, note) {
    const blocks = blocksOf(table);
    const line = (tag, cells, block) =>
      element(
        "tr",
        {},
        ...block.map((place) => {
          const long = tag === "td" && cells[place].length > 30 ? " long" : "";
          return element(tag, { className: table.kinds[place] + long }, cells[place]);
        }),
      );
    const parts = blocks.map((block, number) =>
      element(
        "table",
        {},
        ...(blocks.length > 1 ? [element("caption", {}, `Columns, part ${number + 1} of ${blocks.length}`)] : []),
        element("thead", {}, line("th", table.columns, block)),
        element("tbody", {}, ...table.rows.map((row) => line("td", row, block))),
      ),
    );
    return element("div", { className: "printed" }, note && element("p", { className: "note" }, note), ...parts);
  }

  function plainCopy(table) {
    const texts = (row) => [...row.cells].map((cell) => (cell.querySelector(".whole") ?? cell).textContent);
    const [head, ...rows] = table.rows;
    const kinds = [...head.cells].map((cell) => cell.className);
    return copyOf({ columns: texts(head), kinds, rows: rows.map(texts), keys: Number(table.dataset.keys) }, "");
  }

  function pagedCopy(table) {
    const rows = table.found
      .slice(0, MOST_ROWS)
      .map((row) => row.map((value, place) => cellText(value, table.kinds[place])));
    const query = table.holder.closest("article").querySelector("input").value.trim();
    const note = sentences([
      !rows.length && "No rows.",
      rows.length < table.found.length &&
        `The first ${numberText(rows.length)} of ${counted(table.found.length, "row")} are printed.`,
      query && `Only rows that match: ${query}.`,
      table.limits,
    ]);
    return copyOf({ ...table, rows }, note);
  }

  function removeCopies() {
    for (const copy of document.querySelectorAll(".printed")) copy.remove();
  }

  window.addEventListener("beforeprint", () => {
    removeCopies();
    for (const table of document.querySelectorAll("table[data-keys]")) table.parentElement.before(plainCopy(table));
    for (const table of pagedTables.filter((each) => each.isOpen)) table.holder.before(pagedCopy(table));
  });
  window.addEventListener("afterprint", removeCopies);
})();
