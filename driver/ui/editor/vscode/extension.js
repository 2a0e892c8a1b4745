// Starts `eschedc lsp` for .esched files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function activate(context) {
  const command = vscode.workspace.getConfiguration("esched").get("command");
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.{esched,csv,xlsx,json,xml}");
  context.subscriptions.push(watcher);
  client = new LanguageClient(
    "esched",
    "esched",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "esched" })),
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(
      `Could not start "${command} lsp". Set esched.command to the full path of eschedc.`,
    );
  }
}

function deactivate() {
  return client?.stop();
}

module.exports = { activate, deactivate };
