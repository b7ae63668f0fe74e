const readout = document.getElementById("readout");

function valueAt({ x, y }, at) {
  const right = x.findIndex((value) => value > at);
  if (right < 1) return null;
  return y[right - 1] + ((y[right] - y[right - 1]) * (at - x[right - 1])) / (x[right] - x[right - 1]);
}

for (const figure of document.querySelectorAll("figure[data-hover]")) {
  const { labels, box, limits, series } = JSON.parse(figure.dataset.hover);
  const svg = figure.querySelector("svg");
  svg.addEventListener("pointerleave", () => (readout.hidden = true));
  svg.addEventListener("pointermove", (event) => {
    const frame = svg.getBoundingClientRect();
    const share = ((event.clientX - frame.left) / frame.width - box[0]) / (box[1] - box[0]);
    const at = limits[0] + share * (limits[1] - limits[0]);
    const lines = series
      .map((line) => [line.name, valueAt(line, at)])
      .filter(([, value]) => value !== null)
      .map(([name, value]) => `  ${name}: ${Number(value.toPrecision(4))}`);
    readout.hidden = share < 0 || share > 1 || lines.length === 0;
    readout.textContent = [`${labels[0]}: ${Number(at.toPrecision(4))}`, labels[1], ...lines].join("\n");
    readout.style.left = `${Math.min(event.clientX + 16, innerWidth - readout.offsetWidth - 20)}px`;
    readout.style.top = `${Math.min(event.clientY + 16, innerHeight - readout.offsetHeight - 4)}px`;
  });
}
