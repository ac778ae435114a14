// Long tables: searched, sorted and shown a page at a time. The user's text only ever becomes text nodes.
"use strict";

const report = JSON.parse(document.getElementById("data").textContent);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

(() => {
  const PAGE = 15;
  const digits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 7 });
  const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
  const collator = new Intl.Collator("en", { numeric: true });

  function spelt(value, kind) {
    if (value === null) return "";
    if (typeof value === "string" || kind === "text") return String(value);
    const size = Math.abs(value);
    if (kind === "share") return `${(100 * value).toFixed(size && size < 0.01 ? 2 : 1)}%`;
    if (size >= 1e18 || (size && size < 1e-4)) return Number(value.toPrecision(7)).toExponential();
    return (size >= 1e6 ? whole : digits).format(value);
  }

  function compare(one, other) {
    if (typeof one === "number" && typeof other === "number") return one - other;
    return collator.compare(one ?? "", other ?? "");
  }

  class Paged {
    constructor(holder) {
      Object.assign(this, report.tables[holder.dataset.table], { holder, start: 0, sorting: null });
      this.fold = holder.closest("details");
      this.total = this.rows.length;
      this.found = this.rows;
      this.counted = this.fold?.querySelector(".count").textContent;
      this.fold?.addEventListener("toggle", () => this.draw());
      this.draw();
    }

    // Every word must be in the table's name or in the row.
    search(words) {
      const name = this.fold?.dataset.name.toLowerCase() ?? "";
      const wanted = words.filter((word) => !name.includes(word));
      this.found = this.rows.filter((row) => {
        const text = wanted.length ? row.join("\n").toLowerCase() : "";
        return wanted.every((word) => text.includes(word));
      });
      this.start = 0;
      if (this.fold) {
        this.fold.hidden = wanted.length > 0 && !this.found.length;
        this.fold.open = words.length > 0;
        const count = words.length ? `${whole.format(this.found.length)} of ${this.counted}` : this.counted;
        this.fold.querySelector(".count").textContent = count;
      }
      this.draw();
    }

    sort(place) {
      const first = this.kinds[place] === "text" ? 1 : -1;
      const sign = this.sorting?.place === place ? -this.sorting.sign : first;
      this.sorting = { place, sign };
      for (const rows of new Set([this.rows, this.found])) {
        rows.sort((one, other) => (one[place] === null) - (other[place] === null) || sign * compare(one[place], other[place]));
      }
      this.start = 0;
      this.draw();
    }

    heading(name, place) {
      const button = element("button", { onclick: () => this.sort(place) }, name);
      const cell = element("th", { className: this.kinds[place], scope: "col" }, button);
      if (this.sorting?.place === place) cell.ariaSort = this.sorting.sign > 0 ? "ascending" : "descending";
      return cell;
    }

    cell(value, place) {
      const text = spelt(value, this.kinds[place]);
      const className = this.kinds[place] + (text.length > 30 ? " long" : "");
      return element("td", { className, title: typeof value === "number" ? value : "" }, text);
    }

    pager() {
      const total = this.found.length;
      const end = Math.min(this.start + PAGE, total);
      const turn = (label, step, disabled) =>
        element("button", { disabled, onclick: () => { this.start += step; this.draw(); } }, label);
      const parts = total <= PAGE ? [total ? "" : "No rows."] : [
        turn("Previous", -PAGE, !this.start),
        turn("Next", PAGE, end === total),
        `${whole.format(this.start + 1)}–${whole.format(end)} of ${whole.format(total)}.`,
      ];
      return element("p", { className: "pager" }, ...parts, ` ${this.cut}`);
    }

    draw() {
      if (this.fold && !this.fold.open) return;
      const head = element("tr", {}, ...this.columns.map((name, place) => this.heading(name, place)));
      const rows = this.found
        .slice(this.start, this.start + PAGE)
        .map((row) => element("tr", {}, ...row.map((value, place) => this.cell(value, place))));
      const table = element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows));
      this.holder.replaceChildren(element("div", { className: "scroll" }, table), this.pager());
    }
  }

  for (const box of document.querySelectorAll("input[type=search]")) {
    const article = box.closest("article");
    const tables = [...article.querySelectorAll(".paged")].map((holder) => new Paged(holder));
    box.addEventListener("input", () => {
      const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
      tables.forEach((table) => table.search(words));
      const nothing = article.querySelector(".nothing");
      if (nothing) nothing.hidden = tables.some((table) => !table.fold.hidden);
    });
  }

  if (!report.figures.length) document.body.dataset.drawn = "yes";
})();
