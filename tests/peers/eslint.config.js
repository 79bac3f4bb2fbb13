// The linters are those of tests/browser, so that there is one copy of them.

import { createRequire } from "node:module";
import shared from "../browser/eslint.config.js";

const globals = createRequire(new URL("../browser/", import.meta.url))("globals");

export default [...shared, { languageOptions: { globals: globals.node } }];
