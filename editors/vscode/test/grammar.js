// Tokenises the examples with Visual Studio Code's own engine.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const examples = path.join(__dirname, "../../../examples");
const grammarFile = path.join(__dirname, "../syntaxes/hypq.tmLanguage.json");
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const loading = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: async () => JSON.parse(fs.readFileSync(grammarFile, "utf8")),
}).loadGrammar("source.hypq");

// The text and innermost scope of each token that is not blank.
async function tokenise(line) {
  const { tokens } = (await loading).tokenizeLine(line, textmate.INITIAL);
  return tokens
    .map((token) => [line.slice(token.startIndex, token.endIndex), token.scopes.at(-1)])
    .filter(([text]) => text.trim());
}

test("every character of every example has a scope", async () => {
  const names = fs.readdirSync(examples).filter((name) => name.endsWith(".hyp"));
  assert.ok(names.length > 0);
  for (const name of names) {
    for (const line of fs.readFileSync(path.join(examples, name), "utf8").split(/\r?\n/)) {
      for (const [text, scope] of await tokenise(line)) {
        assert.notEqual(scope, "source.hypq", `${name}: "${text}" in "${line}"`);
      }
    }
  }
});

const expectations = [
  ["axis 𝜉 in [0, 1e-3] cells 2^n  # let", "keyword.other", ["axis", "in", "cells"]],
  ["axis 𝜉 in [0, 1e-3] cells 2^n  # let", "constant.numeric", ["0", "1e-3", "2"]],
  ["let cells = time + notch*iffy", "keyword.other", ["let"]],
  ["let a = if notch or x2 then pi else pix", "keyword.control", ["if", "or", "then", "else"]],
  ["let a = i*pi + pix + x2 + π", "constant", ["i", "pi", "π"]],
  ["ρ*dt(v) + d𝜉(p) = 0", "support.function", ["dt", "d𝜉"]],
  ["boundary x.low: open  # out", "constant.language", ["low", "open"]],
  ["obstacle (x - 1)^2 <= 1: p = 0", "keyword.other", ["obstacle"]],
  ["obstacle*dt(u) + dx(u) = 0  # a: b", "keyword.other", []],
  ["tolerance 1e-3", "keyword.other", ["tolerance"]],
  ["tolerance*dt(u) + dx(u) = 0", "keyword.other", []],
  ["axis x in [0, 1]", "keyword.other", ["axis", "in"]],
  ["initial dt(u) = f(x)", "support.function", ["dt", "f"]],
  ["observe r = v[0](x = 1)", "keyword.operator", ["=", "="]],
  ["boundary x: open = 0", "constant.language", []],
  ['initial u = load("#1.csv")  # "a"', "string", ['"#1.csv"']],
  ['let c = load("a.mat", "c (m/s)", x)', "string", ['"a.mat"', '"c (m/s)"']],
  ['initial u = load("#1.csv")  # "a"', "comment", ['# "a"']],
];
for (const [line, scope, expected] of expectations) {
  test(`${scope} in ${line}`, async () => {
    const found = (await tokenise(line)).filter((token) => token[1].startsWith(scope));
    assert.deepEqual(found.map(([text]) => text), expected);
  });
}
