/** Prints the bundle of `react.jsx` or `vue.js`. What they import as "docs" is the component in the widget's manual. */

import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { compileScript, parse } from "vue/compiler-sfc";

const here = import.meta.dirname;
const manual = readFileSync(`${here}/../../../../docs/lock-widget.md`, "utf8");
const printed = (language) => manual.split(`\`\`\`${language}\n`)[1].split("```")[0];

function compiledVue() {
  const templateOptions = { compilerOptions: { isCustomElement: (tag) => tag === "gatehouse-lock" } };
  const { descriptor } = parse(printed("vue"), { templateParseOptions: templateOptions.compilerOptions });
  return compileScript(descriptor, { id: "locked", inlineTemplate: true, templateOptions }).content;
}

const [entry, component] = process.argv[2] === "react" ? ["react.jsx", printed("jsx")] : ["vue.js", compiledVue()];
const docs = {
  name: "docs",
  setup(bundler) {
    bundler.onResolve({ filter: /^docs$/ }, ({ path }) => ({ path, namespace: "docs" }));
    bundler.onLoad({ filter: /^docs$/, namespace: "docs" }, () => ({
      contents: component,
      loader: "jsx",
      resolveDir: here,
    }));
  },
};

// Development builds, since StrictMode does nothing in React's other one.
await build({
  entryPoints: [`${here}/${entry}`],
  bundle: true,
  format: "esm",
  jsx: "automatic",
  define: { "process.env.NODE_ENV": '"development"' },
  plugins: [docs],
});
