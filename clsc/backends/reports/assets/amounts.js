// The amounts that the map and the Sankey diagram show, added up for the reader's choice. packing.py has their format.
"use strict";

const amounts = (() => {
  const { members, quantities, means } = report.network;
  const flows = quantities.filter((each) => each.isFlow);
  const controlsOf = (quantity) => quantity.filters.map(([number]) => number);
  const names = (some) => listing(distinct(some.map((each) => each.name)));
  const varies = (quantity) => quantity.rows.length > 1;

  // The chosen controls that other flows answer to and this one does not. Its whole beside their part would mislead.
  function lacking(quantity) {
    const onLanes = (number) => flows.some((flow) => controlsOf(flow).includes(number));
    return quantity.isFlow
      ? controls.chosen().filter((number) => onLanes(number) && !controlsOf(quantity).includes(number))
      : [];
  }

  // The total for each distinct key at these positions, the largest first. A key is a list of members' numbers.
  function summed(quantity, positions, rows = quantity.rows[varies(quantity) ? controls.outcome() : 0]) {
    if (lacking(quantity).length) return [];
    const isChosen = controls.test(quantity.filters, (row, position) => members[rows.keys[position][row]][0]);
    const totals = new Map();
    rows.amounts.forEach((amount, row) => {
      if (!isChosen(row)) return;
      const key = positions.map((position) => rows.keys[position][row]);
      const name = key.join();
      if (!totals.has(name)) totals.set(name, { key, amount: 0 });
      totals.get(name).amount += amount;
    });
    return [...totals.values()]
      .filter(({ amount }) => amount)
      .sort((one, other) => Math.abs(other.amount) - Math.abs(one.amount));
  }

  function leftOut(some) {
    const reasons = grouped(
      some.filter((each) => lacking(each).length),
      (each) => listing(lacking(each).map(controls.label)),
    );
    return [...reasons].map(([labels, own]) => `Not split by ${labels}, and so left out: ${names(own)}.`);
  }

  // Which choice emptied the lanes, and for which choices there are some.
  function whyNoLane(lanes) {
    const able = lanes.filter((each) => !lacking(each).length);
    const used = distinct(lanes.flatMap(controlsOf)).sort((one, other) => one - other);
    const chosen = used.filter(controls.isChosen);
    if (!able.length)
      return `No lane is left, since no flow is split by ${listing(chosen.map(controls.label))} at once.`;
    const choice = controls.told([...used, ...(lanes.some(varies) ? [report.outcome] : [])]);
    const hints = chosen.map((number) => {
      const moving = new Set(
        able.flatMap((quantity) => {
          const rest = { ...quantity, filters: quantity.filters.filter(([other]) => other !== number), isFlow: false };
          const positions = quantity.filters.find(([other]) => other === number)?.[1].flat() ?? [];
          return summed(rest, positions).flatMap(({ key }) => key.map((member) => members[member][0]));
        }),
      );
      const options = report.controls[number].options.filter((option) => moving.has(option));
      const more = options.length > 8 ? [`${options.length - 8} more`] : [];
      return (
        options.length &&
        `There are lanes for ${controls.label(number)}: ${listing([...options.slice(0, 8), ...more])}.`
      );
    });
    return sentences([choice ? `No lane is left, since nothing moves for ${choice}.` : "Nothing moves.", ...hints]);
  }

  // What the numbers of the drawn quantities are: for which choice, and added up over what.
  function notes(shown, drawn) {
    const used = distinct(shown.flatMap(controlsOf)).sort((one, other) => one - other);
    const choice = controls.told([...used, ...(shown.some(varies) ? [report.outcome] : [])]);
    const added = drawn.flatMap((each) => each.added).filter(([, number]) => !controls.isChosen(number));
    const over = distinct(added.map(([words, number]) => (number === null ? words : controls.label(number))));
    const unaffected = (quantity) =>
      used.filter((number) => controls.isChosen(number) && !controlsOf(quantity).includes(number));
    const whole = grouped(
      drawn.filter((each) => unaffected(each).length),
      (each) => listing(unaffected(each).map(controls.label)),
    );
    return [
      choice && `Only ${choice}.`,
      means &&
        !controls.outcome() &&
        shown.some(varies) &&
        "The mean over the outcomes, weighted by probability, which need not be the plan in any of them.",
      over.length && `Added up over ${over.join("; ")}.`,
      ...[...whole].map(([labels, own]) => `Not split by ${labels}, and so shown whole: ${names(own)}.`),
      ...leftOut(shown),
    ];
  }

  return { flows, varies, summed, whyNoLane, notes };
})();
