import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv/", "**/build/", "dist/"] },
  js.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-var": "error",
      "prefer-const": "error",
    },
  },
  {
    files: ["examples/**/*.js"],
    languageOptions: { globals: globals.nodeBuiltin },
  },
  {
    files: ["server/manypeaks_server/dashboard/**/*.js"],
    languageOptions: { globals: { ...globals.browser, Plotly: "readonly" } },
    rules: {
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Names, errors and metadata come from users: show them as text, never as markup.",
        })),
      ],
    },
  },
];
