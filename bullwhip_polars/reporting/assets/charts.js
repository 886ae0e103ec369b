// `ast` interprets Vega's expressions, since the page's policy forbids eval.
for (const chart of document.querySelectorAll(".chart")) {
  const specification = JSON.parse(chart.nextElementSibling.textContent);
  vegaEmbed(chart, specification, { actions: false, ast: true, renderer: "svg" }).then(
    () => chart.classList.add("drawn"),
    (error) => {
      chart.textContent = "This chart could not be drawn.";
      console.error(error);
    },
  );
}
