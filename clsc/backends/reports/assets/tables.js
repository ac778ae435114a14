// Long tables: chosen from by the controls, searched, sorted, and shown a page at a time.
"use strict";

const pagedTables = (() => {
  const PAGE = 15;
  const collator = new Intl.Collator("en", { numeric: true });

  function compare(one, other) {
    if (typeof one === "number" && typeof other === "number") return one - other;
    return collator.compare(one ?? "", other ?? "");
  }

  // The headings and the pager's buttons are made once, so that they keep the keyboard's focus.
  class Paged {
    constructor(holder) {
      Object.assign(this, report.tables[holder.dataset.table], { holder, start: 0, sorting: null, matches: null });
      this.fold = holder.closest("details");
      this.heads = this.columns.map((name, place) =>
        element(
          "th",
          { className: this.kinds[place], scope: "col" },
          element("button", { onclick: () => this.sort(place) }, name),
        ),
      );
      this.body = element("tbody");
      this.turners = [
        ["Previous", -PAGE],
        ["Next", PAGE],
      ].map(([label, step]) => element("button", { onclick: () => this.turn(step) }, label));
      this.status = element("span", { role: "status" });
      const table = element("table", {}, element("thead", {}, element("tr", {}, ...this.heads)), this.body);
      holder.append(
        element("div", { className: "scroll" }, table),
        element("p", { className: "pager" }, ...this.turners, this.status),
      );
      this.fold?.addEventListener("toggle", () => this.draw());
      this.select();
    }

    get choice() {
      return controls.told(this.filters.map(([number]) => number));
    }

    get isOpen() {
      return !this.fold || (this.fold.open && !this.fold.hidden);
    }

    select() {
      const isChosen = controls.test(this.filters, (row, position) => String(row[position]));
      this.found = this.rows.filter((row) => isChosen(row) && (!this.matches || this.matches(row)));
      this.start = 0;
      if (this.fold) {
        this.fold.hidden = Boolean(this.matches) && !this.found.length;
        const part = this.matches || this.choice ? `${numberText(this.found.length)} of ` : "";
        const count =
          this.cut && part ? `the ${numberText(this.rows.length)} rows in this page` : counted(this.count, "row");
        this.fold.querySelector(".count").textContent = part + count;
      }
      this.draw();
    }

    sort(place) {
      const first = this.kinds[place] === "text" ? 1 : -1;
      const sign = this.sorting?.place === place ? -this.sorting.sign : first;
      this.sorting = { place, sign };
      this.rows.sort(
        (one, other) => (one[place] === null) - (other[place] === null) || sign * compare(one[place], other[place]),
      );
      this.heads.forEach((head, at) => {
        head.ariaSort = at !== place ? null : sign > 0 ? "ascending" : "descending";
      });
      this.select();
    }

    canTurn(step) {
      return this.start + step >= 0 && this.start + step < this.found.length;
    }

    turn(step) {
      if (this.canTurn(step)) this.start += step;
      this.draw();
    }

    cell(value, place) {
      const text = cellText(value, this.kinds[place]);
      const className = this.kinds[place] + (text.length > 30 ? " long" : "");
      return element("td", { className, title: typeof value === "number" ? value : "" }, text);
    }

    // Why these are not all the rows.
    get limits() {
      return sentences([this.choice && `Only ${this.choice}.`, this.cut]);
    }

    draw() {
      if (!this.isOpen) return;
      const rows = this.found.slice(this.start, this.start + PAGE);
      this.body.replaceChildren(
        ...rows.map((row) => element("tr", {}, ...row.map((value, place) => this.cell(value, place)))),
      );
      const long = this.found.length > PAGE;
      this.turners.forEach((button, place) => {
        // A button that is truly disabled would lose the focus.
        Object.assign(button, { hidden: !long, ariaDisabled: String(!this.canTurn(place ? PAGE : -PAGE)) });
      });
      const [first, last, all] = [this.start + 1, this.start + rows.length, this.found.length].map((each) =>
        numberText(each),
      );
      const range = `${first}–${last} of ${all}.`;
      this.status.textContent = sentences([long ? range : rows.length ? "" : "No rows.", this.limits]);
    }
  }

  // What a search has not looked at, since a row that is not found may still exist.
  function verdict(tables) {
    const cut = tables.filter((table) => table.cut && table.fold);
    const choice = controls.told(distinct(tables.flatMap((table) => table.filters.map(([number]) => number))));
    const parts = cut.map(
      (table) => `${table.name} (${numberText(table.rows.length)} of ${counted(table.count, "row")})`,
    );
    return sentences([
      tables.some((table) => table.found.length) ? "" : `Nothing ${cut.length ? "in this page " : ""}matches.`,
      choice && `Only ${choice} was searched.`,
      cut.length && `This page holds only a part of ${listing(parts)}. Look for the rest in an .xlsx report.`,
    ]);
  }

  return [...document.querySelectorAll("input[type=search]")].flatMap((box) => {
    const article = box.closest("article");
    const tables = [...article.querySelectorAll(".paged")].map((holder) => new Paged(holder));
    const select = () => {
      tables.forEach((table) => table.select());
      const told = article.querySelector(".verdict");
      if (told) told.textContent = box.value.trim() && verdict(tables);
    };
    box.addEventListener("input", () => {
      const tests = box.value.trim() ? search(tables, box.value) : [];
      tables.forEach((table, place) => {
        table.matches = tests[place] ?? null;
        if (table.fold) table.fold.open = Boolean(table.matches);
      });
      select();
    });
    if (tables.some((table) => table.filters.length)) controls.onChange(select);
    return tables;
  });
})();

if (!report.figures.length) document.body.dataset.drawn = "yes";
