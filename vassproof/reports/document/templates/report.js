"use strict";
const byId = (id) => document.getElementById(id);
const cards = [...document.querySelectorAll(".lemma")];
const texts = new Map(cards.map((card) => {
  const headings = [...card.closest(".group").querySelectorAll("h3, .claim")].map((one) => one.textContent);
  return [card, `${headings.join(" ")} ${card.textContent}`.toLowerCase()];
}));

function filter() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const only = byId("only").value;
  for (const card of cards) {
    const fits = only === "all" || (only === "not ok" ? card.dataset.ok === "no" : card.dataset.verdict === only);
    card.hidden = !(fits && words.every((word) => texts.get(card).includes(word)));
  }
  const filtering = words.length > 0 || only !== "all";
  for (const box of document.querySelectorAll(".group, .erratum > div")) {
    box.hidden = filtering && !box.querySelector(".lemma:not([hidden])");
  }
  byId("shown").textContent = `${cards.filter((card) => !card.hidden).length} of ${cards.length} shown`;
}

byId("filter").hidden = byId("theme").hidden = false;
byId("filter").addEventListener("input", filter);
byId("filter").addEventListener("submit", (event) => event.preventDefault());
filter();

// A link to something that the filter hides clears the filter.
document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]');
  if (link && byId(link.getAttribute("href").slice(1)).closest("[hidden]")) {
    byId("filter").reset();
    filter();
  }
});

byId("theme").addEventListener("click", () => {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});
