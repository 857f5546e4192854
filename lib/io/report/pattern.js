// The curves of a point pattern.
'use strict';

for (const chart of JSON.parse(document.getElementById('data').textContent).lines) {
  const figure = document.getElementById('charts').appendChild(document.createElement('figure'));
  figure.appendChild(document.createElement('figcaption')).textContent = chart.title;
  Charts.lines(figure, chart);
}
document.body.dataset.ready = 'true';
