"use strict";

const table = document.querySelector("table.findings");
if (table) {
  const groups = [...table.tBodies]; // each is a finding's row, and what opens below it
  enableOpening(groups);
  enableSearch("#findings", groups, (group) => names(group));
  enableSorting(groups);
}
const products = [...document.querySelectorAll(".roles tbody tr")];
if (products.length) {
  enableSearch("#products", products, (row) => `${row.cells[0].textContent} ${row.dataset.code ?? ""}`);
}
const offers = document.querySelector("table.offers");
if (offers) {
  const product = (group) => `${group.rows[0].cells[0].textContent} ${group.dataset.code ?? ""}`;
  enableSearch("#offers", [...offers.tBodies], product);
}
enableSaving();

function names(finding) {
  return [...finding.querySelectorAll("summary .item")].map((item) => item.textContent).join(" ");
}

function enableOpening(groups) {
  for (const group of groups) {
    const details = group.querySelector("details");
    group.rows[0].addEventListener("click", (event) => {
      if (!event.target.closest("summary") && getSelection().isCollapsed) {
        details.open = !details.open;
      }
    });
  }
}

function folded(text) {
  return text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
}

function enableSearch(section, groups, nameOf) {
  const tools = document.querySelector(`${section} .tools`);
  const texts = groups.map((group) => folded(nameOf(group)));
  tools.hidden = false;
  tools.querySelector("input").addEventListener("input", (event) => {
    const words = folded(event.target.value).split(/\s+/).filter(Boolean);
    groups.forEach((group, at) => {
      group.hidden = !words.every((word) => texts[at].includes(word));
    });
    const shown = groups.filter((group) => !group.hidden).length;
    tools.querySelector("span").textContent = words.length ? `${shown} of ${groups.length}` : "";
  });
}

function enableSorting(groups) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const isText = column === 0;
    const cell = (group) => group.rows[0].cells[column];
    const name = (group) => cell(group).textContent.trim();
    const order = isText
      ? (a, b) => name(a).localeCompare(name(b), undefined, { numeric: true })
      : (a, b) => cell(a).dataset.key - cell(b).dataset.key;
    heading.querySelector("button").disabled = false;
    heading.addEventListener("click", () => {
      const before = heading.getAttribute("aria-sort");
      const rises = before ? before === "descending" : isText;
      headings.forEach((each) => each.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", rises ? "ascending" : "descending");
      table.append(...[...groups].sort((a, b) => (rises ? order(a, b) : order(b, a))));
    });
  });
}

function enableSaving() {
  const [button, link] = document.querySelector(".save").children;
  button.hidden = false;
  link.hidden = true;
  button.addEventListener("click", () => link.click());
}
