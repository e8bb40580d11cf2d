"use strict";

const table = document.querySelector("table.findings");
if (table) {
  const groups = [...table.tBodies]; // each is a finding's row, and what opens below it
  enableOpening(groups);
  enableSorting(groups);
}
document.querySelectorAll(".tools").forEach(enableSearch);
enableSaving();
enableLinks();

function nameOf(row) {
  const names = [...row.querySelector("th").querySelectorAll("bdi")].map((each) => each.textContent);
  return [...names, row.dataset.code ?? ""].join(" ");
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

function enableSearch(tools) {
  const scope = tools.parentElement;
  const groups = [...scope.querySelectorAll(tools.dataset.rows)];
  const texts = groups.map((group) => folded(nameOf(group)));
  tools.hidden = false;
  tools.querySelector("input").addEventListener("input", (event) => {
    const words = folded(event.target.value).split(/\s+/).filter(Boolean);
    groups.forEach((group, at) => {
      group.hidden = !words.every((word) => texts[at].includes(word));
    });
    scope.querySelector(":scope > .fold")?.setAttribute("open", "");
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

// In a notebook's frame, following such a link would load the notebook itself.
function enableLinks() {
  for (const link of document.querySelectorAll(".headlines a")) {
    link.addEventListener("click", (event) => {
      if (location.protocol === "about:") {
        event.preventDefault();
        document.querySelector(link.getAttribute("href")).scrollIntoView();
      }
    });
  }
}
