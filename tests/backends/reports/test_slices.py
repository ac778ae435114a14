"""Every number in every slice of every bundled model's page, against sums taken here from what `--json` prints."""

import json
import re
from collections import Counter
from itertools import product

import pytest

import clsc
from clsc import models
from clsc.backends.reports import files
from tests.backends.reports.reading import RECORDER, amount, hovered, options, titled, told, traces

pytestmark = pytest.mark.slow

ROOTS = {
    "appliances": {"products": "P", "years": "T", "sizes": "S"},
    "franco-carpet": {"goods": "J", "periods of five years": "T", "sizes": "CaP", "processes": "PR"},
    "joshi-artodto": {"components": "J", "remaining-life bins": "B", "remaining-life bins (2)": "B"}
    | {"fates": "Fates", "designs": "D"},
    "krikke-refrigerators": {"materials": "M", "components": "A", "modules": "T", "designs": "O", "processes": "P"},
}
"""The root set that each control stands for. The other models have nothing to choose."""

READ_SLICES = """async (slices) => {
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const texts = (selector, within) => all(selector, within).map((each) => each.textContent);
  const dataOf = (figure) => document.querySelector(`#figure-${figure} .plot`)?.data ?? [];
  const drawn = async () => { while (!document.body.dataset.drawn) await null; };
  const change = (target) => { target?.dispatchEvent(new Event("change", { bubbles: true })); return drawn(); };
  for (let off; (off = document.querySelector("#figure-map .key [aria-pressed=false]")); await drawn()) off.click();
  const [selects, views, seen] = [all("#controls select"), document.querySelector("#figure-sankey .view"), []];
  for (const { choice, unfolded } of slices) {
    selects.forEach((select, place) => { select.value = choice[place] ?? "all"; });
    for (const fold of all("#values details")) fold.open = unfolded.includes(fold.dataset.name);
    await change(selects[0]);
    const sankeys = {};
    for (const view of views?.options ?? [{ text: "each site" }]) {
      view.selected = true;
      await change(views);
      sankeys[view.text] = { data: dataOf("sankey"), key: texts("#figure-sankey .key span") };
    }
    const rows = {};
    for (const fold of all("#values details[open]")) {
      fold.dispatchEvent(new Event("toggle"));
      const [next, own] = [all(".pager button", fold)[1], (rows[fold.dataset.name] = [])];
      const read = () => own.push(...all("tbody tr", fold).map((row) => texts("td", row)));
      for (read(); next.ariaDisabled === "false"; read()) next.click();
    }
    const counts = all(".driven details").map((fold) => (
      [fold.closest("section").id, fold.dataset.name, texts(".count", fold)[0]]));
    const map = dataOf("map").map(({ hovertext }) => ({ hovertext }));
    seen.push({ map, legend: texts("#figure-map .key button"), sankeys, rows, counts });
  }
  return JSON.stringify(seen);
}"""


class Sums:
    """The manual's rules for a slice, applied to a result. A choice gives the member for some controls' labels."""

    def __init__(self, result, roots):
        self.result, self.roots = result, roots
        self.flows = [name for name, about in result["names"].items() if "route" in about and result["values"][name]]

    def places(self, about, label):
        """Where in a key a control's member may be."""
        own = [at for at, each in enumerate(about.get("positions", [])) if each["roots"] == [self.roots[label]]]
        ends = [at for end in about.get("route", {}).values() for at in end]
        free = [at for at in own if at not in ends]
        return free[1:2] if label.endswith("(2)") else free[:1] or own

    def labels(self, name):
        return [label for label in self.roots if self.places(self.result["names"][name], label)]

    def kept(self, about, rows, choice):
        for label, member in choice.items():
            if places := self.places(about, label):
                rows = [row for row in rows if member in [str(row["key"][at]) for at in places]]
        return rows

    def entries(self, name, choice):
        return self.kept(self.result["names"][name], self.result["values"][name], choice)

    def drawn(self, title, choice, ends):
        """The totals of a name, or of one of its goods as in `H, CN6`, by the members at some groups of positions."""
        name, _, goods = title.partition(", ")
        on_flows = {label for flow in self.flows for label in self.labels(flow)}
        if name in self.flows and on_flows.intersection(choice).difference(self.labels(name)):
            return {}
        totals, noise = Counter(), min(1e-6, 1e-9 * max(abs(entry["value"]) for entry in self.result["values"][name]))
        for entry in self.entries(name, choice):
            if abs(entry["value"]) > noise and (not goods or goods in entry["key"]):
                totals[tuple(", ".join(str(entry["key"][at]) for at in end) for end in ends)] += entry["value"]
        return totals


def check_map(sums, choice, seen):
    wanted, names = {}, set()
    for text in seen["legend"]:
        if match := re.fullmatch(r".(.*?)(?:, in \S+)?(?:: .*)? \(([\d,]+)(?: lanes?)?\)", text):
            title, name = match[1], match[1].partition(", ")[0]
            located = [[at] for at, each in enumerate(sums.result["names"][name]["positions"]) if each["places"]]
            totals = sums.drawn(title, choice, located)
            assert amount(match[2]) == len(totals), (choice, text)
            wanted |= {(title, *where): total for where, total in totals.items()}
            names.add(name)
    assert names >= set(sums.flows if sums.result["places"] else [])
    assert hovered(seen["map"]) == pytest.approx(wanted, rel=1e-7), choice


def check_sankey(sums, choice, view, seen):
    """A lane whose end is not named must be in a band to a group."""
    links, totals = [], Counter()
    for trace in seen["data"]:
        links = list(map(told, trace["link"]["customdata"]))
        assert [figure for _, _, figure in links] == pytest.approx(trace["link"]["value"], rel=1e-7)
        check_nodes(trace)
    for title in {title for title, _, _ in links}:
        about = sums.result["names"][title.partition(", ")[0]]
        words = [each["description"] for each in about["positions"]]
        ends = [[at for at in end if words[at].startswith(view[3:])] or end for end in about["route"].values()]
        lanes, shown, wanted = sums.drawn(title, choice, ends), Counter(), Counter()
        own = [(where, figure) for each, where, figure in links if each == title]
        named = [{where[end] for where, _ in own} & {lane[end] for lane in lanes} for end in (0, 1)]
        for found, amounts in ((shown, own), (wanted, lanes.items())):
            for where, figure in amounts:
                found[tuple(name if name in names else None for name, names in zip(where, named, strict=True))] += (
                    figure
                )
        assert shown == pytest.approx(wanted, rel=1e-7), (choice, view, title)
        totals[title] = sum(lanes.values())
    keys = (re.fullmatch(r".(.*?)(?:, in \S+)?(?:: .*)? \((\S+) in all\)", text) for text in seen["key"])
    assert {match[1]: amount(match[2]) for match in keys} == pytest.approx(totals, rel=1e-7)
    assert totals.total() == pytest.approx(sum(sum(sums.drawn(flow, choice, []).values()) for flow in sums.flows))


def check_nodes(trace):
    link, into, out = trace["link"], Counter(), Counter()
    for source, target, value in zip(link["source"], link["target"], link["value"], strict=True):
        out[source] += value
        into[target] += value
    for node, label in enumerate(trace["node"]["label"]):
        both = re.search(r"\bin (\S+?)(?:, |<br>)out (\S+)$", label)
        figures = both.groups() if both else [re.split(": |<br>", label)[-1]] * (bool(into[node]) + bool(out[node]))
        assert list(map(amount, figures)) == pytest.approx(list(filter(None, (into[node], out[node]))), rel=1e-5)


def check_tables(sums, choice, seen):
    for name, rows in seen["rows"].items():
        entries = sums.entries(name, choice)
        assert [row[:-1] for row in rows] == [list(map(str, entry["key"])) for entry in entries], (choice, name)
        assert all(
            abs(amount(row[-1]) - entry["value"]) <= 1e-6 * abs(entry["value"])
            for row, entry in zip(rows, entries, strict=True)
        )
    for section, name, count in seen["counts"]:
        about = sums.result["names" if section == "values" else "constraints"][name]
        if section == "slacks" and "positions" not in about:
            sets = {each["set"]: each for other in sums.result["names"].values() for each in other.get("positions", [])}
            about = about | {"positions": [sets[each] for each in about["key_names"]]}
        if all(sums.places(about, label) for label in choice) and (choice or section == "values"):
            rows = about["rows"] if section == "slacks" else sums.result["values"][name]
            assert amount(count.split()[0]) == len(sums.kept(about, rows, choice)), (choice, name)


def check_summary(result, tab):
    assert tab.inner_text("dd.status").startswith(result["status"])
    assert amount(tab.inner_text("dd.objective")) == pytest.approx(result["objective"], rel=1e-6)
    for row in titled(tab, "Figures"):
        assert row[-1] == "undefined" or amount(row[-1]) == pytest.approx(result["values"][row[0]], rel=1e-6)
    totals = [amount(cell) for row in titled(tab, "Balances") for cell in row[-2:]]
    assert totals == pytest.approx([each[side] for each in result["balances"] for side in ("in", "out")], rel=1e-6)
    assert tab.locator("#figure-map .layer.land path").count() == bool(result["places"])
    assert tab.locator("#figure-goals, #figure-ranges").count() == len({"range" in each for each in result["goals"]})


@pytest.mark.parametrize("name", models.bundled())
def test_a_bundled_model_s_page_agrees_with_its_result_in_every_slice(name, opened, path):
    solution = clsc.load(name).solve(time_limit=models.TIME_LIMITS.get(name), gap=0.5)
    result = json.loads(files.to_json(solution.to_dict()))
    files.write(result, path)
    tab, roots = opened(), ROOTS.get(name, {})
    check_summary(result, tab)
    controls = options(tab)
    sums = Sums(result, {label: roots[label] for label in controls})
    if sums.flows:
        assert tab.locator("#figure-sankey .sankey-link").count() == len(traces(tab, "sankey")[0]["link"]["value"])

    # A name's numbers depend on its own controls alone, so their combinations are all the slices that differ.
    slices, every_control = {}, Sums(result, roots)
    for each in (each for each, values in result["values"].items() if isinstance(values, list)):
        labels = sums.labels(each)
        for label in roots:
            places = every_control.places(result["names"][each], label)
            used = {str(entry["key"][at]) for entry in result["values"][each] for at in places}
            assert len(used) < 2 or used <= set(controls[label])
        for members in product(*([None, *controls[label][1:]] for label in labels)):
            choice = dict(zip(labels, members, strict=True))
            slices.setdefault(tuple(map(choice.get, controls)), []).append(each)
    tab.evaluate(RECORDER)
    asked = [{"choice": list(choice), "unfolded": unfolded} for choice, unfolded in slices.items()]
    for members, seen in zip(slices, json.loads(tab.evaluate(READ_SLICES, asked)), strict=True):
        choice = {label: member for label, member in zip(controls, members, strict=True) if member}
        assert list(seen["rows"]) == slices[members]
        check_map(sums, choice, seen)
        for view, sankey in seen["sankeys"].items():
            check_sankey(sums, choice, view, sankey)
        check_tables(sums, choice, seen)
