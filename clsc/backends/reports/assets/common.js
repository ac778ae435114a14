// What all the scripts share: the page's data, and the spelling of numbers.
// The user's text only ever becomes text nodes.
"use strict";

const report = JSON.parse(document.getElementById("data").textContent);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// As `wording.number`: so many significant digits, but every digit of a large number.
const numberText = (() => {
  const formats = {};
  const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
  return (value, digits = 8) => {
    const size = Math.abs(value);
    if (size >= 1e18 || (size && size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
    formats[digits] ??= new Intl.NumberFormat("en-US", { maximumSignificantDigits: digits });
    return (size >= 10 ** (digits - 1) ? whole : formats[digits]).format(value + 0);
  };
})();

const amountText = (value, unit) => numberText(value) + (unit ? ` ${unit}` : "");

function cellText(value, kind) {
  if (value === null) return "";
  if (typeof value === "string" || kind === "text") return String(value);
  if (kind === "share") return `${(100 * value).toFixed(value && Math.abs(value) < 0.01 ? 2 : 1)}%`;
  return numberText(value, 7);
}

const counted = (number, noun) => `${numberText(number)} ${noun}${number === 1 ? "" : "s"}`;
const shortened = (text, most) => (text.length <= most ? text : `${text.slice(0, most - 3)}...`);
const sentences = (parts) => parts.filter(Boolean).join(" ");
const distinct = (items) => [...new Set(items)];
const total = (numbers) => numbers.reduce((sum, each) => sum + each, 0);
const largest = (numbers, least = 0) => numbers.reduce((most, each) => Math.max(most, each), least);

function listing(items) {
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items.join("");
}

// Plotly reads tags and links in a label, unless they are written as entities.
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// A Map of the items that have each key.
function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
