// Run from the root of the repository, so that it reaches web too: see `npm run lint`.

import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-eval": "error" } },
  {
    files: ["web/**"],
    languageOptions: { ecmaVersion: 2022, globals: globals.browser },
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "AwaitExpression:not(:function AwaitExpression), StaticBlock",
          message: "Safari on iOS 15 cannot be relied on to run this.",
        },
        {
          selector: "Literal[regex.pattern=/\\(\\?<[=!]/]",
          message: "Safari on iOS 15 has no lookbehind.",
        },
        {
          selector: "Identifier[name=/^(innerHTML|outerHTML|insertAdjacentHTML)$/]",
          message: "Build elements with h(), which keeps text as text.",
        },
      ],
    },
  },
  {
    // Tests hand functions to the page.
    files: ["tests/browser/**", "tests/harness/**"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
