// The command runs from cached code, which cannot import a module itself.
module.exports = () => import("../dist/tui.mjs");
