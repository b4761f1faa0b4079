// Puts the page together.

document.title = `${run.name} · mac`;
byId("name").textContent = run.name;
if (run.lacks) note(run.lacks);
if (!isWhole && run.ids.length > 0) {
  const exactly = run.pairs ? "The figures and charts" : "Sizes, classes and scores";
  note(`This page holds a random sample of ${whole(run.ids.length)} of the ${whole(run.n)} rows. ` +
    `${exactly} are of all rows, and the view and everything else of the sample.`);
}
const commands = run.commands.map((command) => html("pre", {}, command));
const notices = run.notices.map((said) => html("div", {}, said));
if (!run.has_ids && run.notices.some((said) => /\brows? \d/.test(said))) {
  notices.push(html("div", { class: "small" }, "Notices count rows from 1, and the rest of this page from 0."));
}
const facts = [...run.facts, ["Notices", notices], ["Made by", commands]];
for (const [name, value] of facts.filter(([, said]) => said.length > 0)) {
  byId("facts").append(html("dt", {}, name), html("dd", {}, value));
}

const redraw = run.pairs ? showPairs(run.pairs) : showClusters(run.clusters);
let drawnWidth = document.body.clientWidth;
new ResizeObserver(() => {
  if (drawnWidth !== (drawnWidth = document.body.clientWidth)) requestAnimationFrame(redraw);
}).observe(document.body);
