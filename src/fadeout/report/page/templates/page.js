"use strict";
const tip = document.getElementById("cell");

function indexBetween(edges, position) {
  return edges.findIndex((edge, i) => i + 1 < edges.length && (position - edge) * (position - edges[i + 1]) <= 0);
}

function describe(panel, row, column) {
  const at = (name) => panel.values[name]?.[row * panel.across[1].length + column] ?? null;
  const place = [[panel.across[0], panel.across[1][column]], ...Object.entries(panel.fixed)];
  if (panel.up) place.unshift([panel.up[0], panel.up[1][row]]);
  const lines = [place.map(([name, value]) => `${name} = ${typeof value === "number" ? Number(value.toPrecision(6)) : value}`).join(", ")];
  const add = (label, name, interval = "", form = String) => at(name) !== null && lines.push(`${label}: ${form(at(name))}${interval}`);
  const scientific = (value) => (value >= 1e6 ? value.toExponential() : value);
  const reach = 1.96 * at("growth_rate_stderr");
  add("probability of extinction", "extinction_probability",
      ` (95%: ${at("extinction_probability_low")} to ${at("extinction_probability_high")})`);
  add("exact probability of extinction", "exact_extinction_probability");
  add("probability of an outbreak, in the branching limit", "outbreak_probability");
  const drift = panel.is_finite ? " of the drift" : "";
  add(`simulated growth rate${drift}`, "growth_rate", ` (95%: ± ${Number(reach.toPrecision(2))})`);
  add(`exact growth rate${drift}`, "lyapunov_exponent");
  add("published threshold, R0S", "R0S");
  add("R0", "R0");
  add(panel.is_finite ? "mean number infected" : "endemic level", "endemic_level");
  add(`${panel.is_finite ? "simulated " : ""}median time to extinction`, "extinction_time");
  add("exact mean time to extinction", "mean_extinction_time", "", scientific);
  const spread = 1.96 * at("final_size_stderr");
  add("mean number ever infected", "final_size", spread ? ` (95%: ± ${Number(spread.toPrecision(2))})` : "");
  const noLaw = panel.no_law?.[at("endemic_status")];
  const margin = 1.96 * at("endemic_spread_stderr");
  if (noLaw) lines.push(noLaw);
  add("stationary mean", "endemic_mean");
  add(`standard deviation${panel.is_finite ? " in the drift" : ""}`, "endemic_spread", margin ? ` (95%: ± ${Number(margin.toPrecision(2))})` : "");
  if (!noLaw) add("standard deviation of the Gaussian", "linear_noise_spread");
  add("error of the Gaussian", "linear_noise_distance");
  add("peak of the density", "endemic_peak");
  if (at("failed_paths")) add("failed paths", "failed_paths");
  if (at("contradicted")) lines.push(`a claim ${panel.is_finite ? "about the drift " : ""}is contradicted here`);
  return lines.join("\n");
}

function show(event, image, panels) {
  const box = image.getBoundingClientRect();
  tip.hidden = true;
  for (const panel of panels) {
    const column = indexBetween(panel.x, (event.clientX - box.left) / box.width);
    const row = indexBetween(panel.y, (event.clientY - box.top) / box.height);
    if (column < 0 || row < 0) continue;
    tip.textContent = describe(panel, row, column);
    tip.style.left = "0";
    tip.hidden = false;
    const room = document.documentElement;
    const fitsBelow = event.clientY + 16 + tip.offsetHeight < room.clientHeight;
    tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, room.clientWidth - tip.offsetWidth - 4))}px`;
    tip.style.top = `${fitsBelow ? event.clientY + 16 : event.clientY - 12 - tip.offsetHeight}px`;
  }
}

for (const holder of document.querySelectorAll(".pointable")) {
  const image = holder.querySelector("img");
  const panels = JSON.parse(holder.querySelector("script").textContent);
  for (const kind of ["mousemove", "click"]) image.addEventListener(kind, (event) => show(event, image, panels));
  image.addEventListener("mouseleave", () => (tip.hidden = true));
}
addEventListener("scroll", () => (tip.hidden = true), true);

// Not every browser opens a fold for a link that leads into it.
function unfold() {
  const target = document.getElementById(location.hash.slice(1));
  const fold = target?.closest("details");
  if (!fold) return;
  fold.open = true;
  target.scrollIntoView();
}
addEventListener("hashchange", unfold);
unfold();
