// The one set of controls, which the map, the Sankey diagram and the tables all follow.
"use strict";

const controls = (() => {
  const selects = [...document.querySelectorAll("#controls select")];
  const option = (number) => selects[number].selectedIndex - 1;
  const isChosen = (number) => number !== null && option(number) >= 0;
  const label = (number) => report.controls[number].label;

  return {
    isChosen,
    label,
    chosen: () => [...selects.keys()].filter(isChosen),
    // 0 for the mean, and then each outcome in the order of its control.
    outcome: () => (report.outcome === null ? 0 : selects[report.outcome].selectedIndex),
    onChange: (listener) => document.getElementById("controls")?.addEventListener("change", listener),

    // Such as "products: glass; years: 2", for those of these controls that have a choice.
    told(numbers) {
      const choice = (number) => `${label(number)}: ${report.controls[number].options[option(number)]}`;
      return numbers.filter(isChosen).map(choice).join("; ");
    },

    // A test of rows, by filters as in controls.py. `member(row, position)` gives a member as text.
    test(filters, member) {
      const wanted = filters
        .filter(([number]) => isChosen(number))
        .map(([number, groups]) => [report.controls[number].keys[option(number)], groups]);
      return (row) =>
        wanted.every(([key, groups]) =>
          groups.some((group) => group.every((at, part) => member(row, at) === key[part])),
        );
    },
  };
})();
