// Runs in a page that holds each report in a frame, and writes down what the browser made of them.
function probe(frame) {
  const page = frame.contentDocument;
  const elements = [...page.querySelectorAll("*")];
  const distinct = (names) => [...new Set(names)].sort();
  return {
    tags: distinct(elements.map((element) => element.localName)),
    attributes: distinct(elements.flatMap((element) => element.getAttributeNames())),
    text: page.body.innerText,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    styled: frame.contentWindow.getComputedStyle(page.querySelector("header")).borderLeftWidth === "6px",
    pictures: [...page.images].map((image) => image.naturalWidth),
    script_ran: frame.contentWindow.script_ran === true,
  };
}

addEventListener("load", () => {
  const frames = [...document.querySelectorAll("iframe")];
  const findings = Object.fromEntries(frames.map((frame) => [frame.id, probe(frame)]));
  const as_escape = (character) => "\\u" + character.charCodeAt(0).toString(16).padStart(4, "0");
  document.body.textContent = "BEGIN" + JSON.stringify(findings).replace(/[^ -~]|[<>&]/g, as_escape) + "FINISH";
});
