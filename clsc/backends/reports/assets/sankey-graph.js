// The graph of the Sankey diagram, which reads from left to right.
//
// A link is { from, to, flow, amount }, and equal nodes are one object. A closed loop is unrolled: goods that go
// back end at a second copy of their node. Where nodes are many, the small ones are grouped.
"use strict";

const sankeyGraph = (() => {
  const MOST_NODES = 40;
  const MOST_IN_GROUP = 7;
  const DEEPEST = 10;
  const SMALLEST_SHARE = 0.03;

  // Each node with what it receives and sends, in the order that they are met.
  function nodesOf(links) {
    const nodes = new Map();
    for (const { from, to, amount } of links) {
      for (const node of [from, to]) if (!nodes.has(node)) nodes.set(node, { received: 0, sent: 0 });
      nodes.get(from).sent += amount;
      nodes.get(to).received += amount;
    }
    return nodes;
  }

  // The links between what the nodes are renamed to, with like ones added up.
  function merged(links, rename) {
    const numbers = new Map();
    const number = (item) => numbers.get(item) ?? numbers.set(item, numbers.size).get(item);
    const renamed = links.map((link) => ({ ...link, from: rename(link.from), to: rename(link.to) }));
    const alike = grouped(renamed, ({ from, to, flow }) => [from, to, flow].map(number).join());
    return [...alike.values()].map((own) => ({ ...own[0], amount: total(own.map(({ amount }) => amount)) }));
  }

  // Steps from the nearest source. Where all sites are in one set, only this tells warehouses from customers.
  function depthsOf(links, nodes) {
    const networks = new Set(
      links.filter(({ from, to }) => from.echelon === to.echelon).map(({ from }) => from.echelon),
    );
    const depths = new Map([...nodes].filter(([, { received }]) => !received).map(([node]) => [node, 0]));
    for (let depth = 1; depth < DEEPEST; depth += 1) {
      for (const { from, to } of links) if (depths.get(from) === depth - 1 && !depths.has(to)) depths.set(to, depth);
    }
    return new Map([...depths].filter(([node]) => networks.has(node.echelon)));
  }

  // Only nodes that play one role are grouped: they send and receive the same flows, at the same depth.
  function withGroups(links) {
    const nodes = nodesOf(links);
    if (nodes.size <= MOST_NODES) return links;
    const size = (node) => Math.max(nodes.get(node).received, nodes.get(node).sent);
    const [sent, received] = [grouped(links, ({ from }) => from), grouped(links, ({ to }) => to)];
    const flowsIn = (own = []) => distinct(own.map(({ flow }) => flow.title)).sort();
    const roleOf = (node) => ({ receives: flowsIn(received.get(node)), sends: flowsIn(sent.get(node)) });
    const depths = depthsOf(links, nodes);
    const largestFirst = [...nodes.keys()].sort((one, other) => size(other) - size(one));
    let groups = grouped(largestFirst, (node) => JSON.stringify([node.echelon, roleOf(node), depths.get(node)]));
    if (groups.size > MOST_NODES / 2)
      groups = grouped(largestFirst, (node) => JSON.stringify([node.echelon, roleOf(node)]));
    const roles = [...groups.values()].sort((one, other) => one.length - other.length);
    const names = new Map();
    let room = MOST_NODES;
    roles.forEach((own, done) => {
      const allowed = Math.max(Math.floor(room / (roles.length - done)), 1);
      const least = SMALLEST_SHARE * total(own.map(size));
      const large = own.slice(0, Math.min(allowed - 1, MOST_IN_GROUP)).filter((node) => size(node) >= least).length;
      const kept = own.length <= allowed ? own.length : large;
      const { echelon, meaning } = own[0];
      // The echelon's own words say what a group does, unless it has several roles. Then an example does.
      const several = roles.some((other) => other !== own && other[0].echelon === echelon);
      const words = [numberText(own.length - kept), kept && "more", meaning === echelon && "in", meaning];
      const name = sentences([...words, several && `like ${own[0].name}`]);
      const group = { echelon, meaning, name, isGroup: true };
      for (const node of own.slice(kept)) names.set(node, group);
      room -= Math.min(kept + 1, own.length);
    });
    return merged(links, (node) => names.get(node) ?? node);
  }

  // An order in which little goes backwards. Sources and sinks are peeled off, as by Eades, Lin and Smyth.
  // A loop is entered at the item that has most of its supply already; failing that, at the one that sends
  // most beyond what it receives, or else at the first.
  function ordered(links, bySurplus) {
    let left = [...nodesOf(links).keys()];
    const supply = nodesOf(links.filter(({ from, to }) => from !== to));
    const [front, back] = [[], []];
    while (left.length) {
      const remaining = new Set(left);
      const nodes = nodesOf(links.filter(({ from, to }) => from !== to && remaining.has(from) && remaining.has(to)));
      const sources = left.filter((node) => !nodes.get(node)?.received);
      const sinks = left.filter((node) => !nodes.get(node)?.sent);
      const unsupplied = (node) => nodes.get(node).received / supply.get(node).received;
      const deficit = (node) => (bySurplus ? nodes.get(node).received - nodes.get(node).sent : 0);
      if (sources.length) front.push(...sources);
      else if (sinks.length) back.unshift(...sinks);
      else
        front.push(
          [...left].sort((one, other) => unsupplied(one) - unsupplied(other) || deficit(one) - deficit(other))[0],
        );
      const placed = new Set([...front, ...back]);
      left = left.filter((node) => !placed.has(node));
    }
    return new Map([...front, ...back].map((node, place) => [node, place]));
  }

  function downstream(node, links) {
    const leaving = grouped(links, ({ from }) => from);
    const reached = new Set([node]);
    for (const each of reached) for (const { to } of leaving.get(each) ?? []) reached.add(to);
    return reached;
  }

  // Whole echelons are put in order, unless goods also move inside one.
  function unrolled(links) {
    const layered = links.every(({ from, to }) => from.echelon !== to.echelon);
    const unit = (node) => (layered ? node.echelon : node);
    const between = merged(
      links.map((link) => ({ ...link, flow: null })),
      unit,
    );
    // Echelons may count in different units, so a loop of them starts where the model's first flow does.
    const places = ordered(between, !layered);
    const onward = between.filter(({ from, to }) => places.get(from) < places.get(to));
    // A lane against the order need not close a loop, and must not then be called a return.
    for (const link of between
      .filter((each) => !onward.includes(each))
      .sort((one, other) => other.amount - one.amount)) {
      if (!downstream(link.to, onward).has(link.from)) onward.push(link);
    }
    const leaving = grouped(onward, ({ from }) => from);
    const copies = new Map([...nodesOf(links).keys()].map((node) => [node, { ...node, again: true }]));
    const goesOn = ({ from, to }) => leaving.get(unit(from))?.some((each) => each.to === unit(to));
    return links.map((link) => (goesOn(link) ? link : { ...link, to: copies.get(link.to) }));
  }

  // Each node's column: the longest way to it from a source.
  function columnsOf(links) {
    const arriving = grouped(links, ({ to }) => to);
    const columns = new Map();
    const column = (node) => {
      if (!columns.has(node))
        columns.set(node, largest((arriving.get(node) ?? []).map(({ from }) => column(from) + 1)));
      return columns.get(node);
    };
    [...arriving.keys()].forEach(column);
    return columns;
  }

  return (lanes) => {
    const links = unrolled(withGroups(lanes));
    return { links, nodes: nodesOf(links), columns: columnsOf(links) };
  };
})();
