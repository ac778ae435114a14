// The search of tables. Each term takes the closest kind of match that any of the searched tables has.
"use strict";

const search = (() => {
  // Unicode does not take these apart into a letter and an accent.
  const PLAIN = { ł: "l", ø: "o", đ: "d", ð: "d", ħ: "h", ı: "i", ß: "ss", æ: "ae", œ: "oe", þ: "th" };
  const folded = (text) =>
    text
      .toLowerCase()
      .normalize("NFD")
      .replace(/\p{M}/gu, "")
      .replace(/[łøđðħıßæœþ]/g, (letter) => PLAIN[letter]);
  const NUMBER = /^-?[\d,]*\.?\d+(e[-+]?\d+)?%?$/;

  function terms(query) {
    return [...folded(query).matchAll(/["“]([^"”]*)["”]?|([^\s"“]+)/g)]
      .map(([, quoted, word]) => ({ text: quoted ?? word.replace(/[,;]$/, ""), exact: quoted !== undefined }))
      .filter(({ text }) => text);
  }

  function wordTest(text) {
    const escaped = text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
    const pattern = new RegExp(`(?<![\\p{L}\\p{N}])${escaped}(?![\\p{L}\\p{N}])`, "u");
    return (cell) => pattern.test(cell);
  }

  // An amount is found by the whole of it, as shown or as stored, with or without its commas.
  function amountTest(text) {
    if (!NUMBER.test(text)) return null;
    const bare = text.replaceAll(",", "");
    const wanted = parseFloat(bare);
    return (value, kind) => {
      if (kind === "share") return bare.endsWith("%") && parseFloat(cellText(value, kind)) === wanted;
      if (Math.abs(value - wanted) > 1e-5 * Math.abs(wanted) || bare.endsWith("%")) return false;
      return value === wanted || parseFloat(cellText(value, kind).replaceAll(",", "")) === wanted;
    };
  }

  // From the closest to the loosest. A number is first a member, so that "2" is a period and no amount or "Depot 2".
  function kindsOfMatch({ text, exact }) {
    const whole = (cell) => cell === text;
    const amount = amountTest(text);
    if (exact) return [{ text: whole }, { text: whole, amount }];
    const loose = [
      { text: wordTest(text), amount, words: true },
      { text: (cell) => cell.includes(text), words: true },
    ];
    return amount ? [{ text: whole }, ...loose] : loose;
  }

  // Each distinct text of a table, with its folded form.
  function texts(table) {
    if (!table.texts) {
      table.texts = new Map();
      for (const row of table.rows) {
        row.forEach((cell, place) => {
          const isText = cell !== null && (typeof cell === "string" || table.kinds[place] === "text");
          if (isText && !table.texts.has(cell)) table.texts.set(cell, folded(String(cell)).trim());
        });
      }
    }
    return table.texts;
  }

  // The test of a table's rows, or null if none passes. Its name or description finds the whole table.
  function rowTest(table, term, match) {
    const name = folded(table.name);
    if (name === term.text) return () => true;
    const found = new Set([...texts(table)].filter(([, text]) => match.text(text)).map(([cell]) => cell));
    const test = (row) =>
      row.some((cell, place) =>
        typeof cell === "number" && table.kinds[place] !== "text"
          ? match.amount?.(cell, table.kinds[place])
          : found.has(cell),
      );
    if (table.rows.some(test)) return test;
    return match.words && match.text(`${name} ${folded(table.description)}`) ? () => true : null;
  }

  // For each table, a test that its rows must pass.
  return (tables, query) => {
    const byTerm = terms(query).map((term) => {
      for (const match of kindsOfMatch(term)) {
        const tests = tables.map((table) => rowTest(table, term, match));
        if (tests.some(Boolean)) return tests;
      }
      return [];
    });
    return tables.map((_, place) => (row) => byTerm.every((tests) => tests[place]?.(row)));
  };
})();
