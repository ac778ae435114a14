// Starts `clsc lsp`, which does everything but the first colouring.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(watcher) {
  const [command, ...args] = workspace.getConfiguration("clsc").get("command");
  client = new LanguageClient("clsc", "clsc", { command, args }, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "clsc" })),
    synchronize: { fileEvents: watcher },
  });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(`Can't run ${command}. Install clsc[editor], or put its path in the setting clsc.command.`);
  }
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
}

async function activate(context) {
  const watcher = workspace.createFileSystemWatcher("**/*.clsc");
  const restarting = workspace.onDidChangeConfiguration(async (change) => {
    if (!change.affectsConfiguration("clsc.command")) return;
    await deactivate();
    await start(watcher);
  });
  context.subscriptions.push(watcher, restarting);
  await start(watcher);
}

module.exports = { activate, deactivate };
