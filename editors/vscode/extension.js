const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const command = workspace.getConfiguration("vassproof").get("command");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "vass" }));
  client = new LanguageClient("vassproof", "vassproof", { command, args: ["lsp"] }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
