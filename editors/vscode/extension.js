// Starts `hypqc lsp`, and starts it again when the setting that names it changes.
const { commands, window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(dataFiles) {
  const command = workspace.getConfiguration("hypq").get("path");
  const options = {
    documentSelector: ["file", "untitled"].map((scheme) => ({ language: "hypq", scheme })),
    synchronize: { fileEvents: dataFiles },
  };
  client = new LanguageClient("hypq", "hypq", { command, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    const message = `Cannot start "${command} lsp". Install hypq, or set hypq.path.`;
    window.showErrorMessage(message, "Open settings").then((chosen) => {
      if (chosen) commands.executeCommand("workbench.action.openSettings", "hypq.path");
    });
  }
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
}

function activate(context) {
  const dataFiles = workspace.createFileSystemWatcher("**/*.{csv,tsv,txt,dat,xlsx,npy,npz,mat}");
  let started = start(dataFiles);
  const restart = workspace.onDidChangeConfiguration((event) => {
    if (!event.affectsConfiguration("hypq.path")) return;
    started = started.then(deactivate).finally(() => start(dataFiles)).catch(console.error);
  });
  context.subscriptions.push(dataFiles, restart);
  return started;
}

module.exports = { activate, deactivate };
