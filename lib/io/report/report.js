// Joins a report's data, controls, viewer and charts.
'use strict';

(async () => {
  const byId = id => document.getElementById(id);
  const data = JSON.parse(byId('data').textContent);
  const {number} = Charts;
  const noun = {object: 'objects', segment: 'segments', grain: 'exposed grains'}[data.outline];

  function append(parent, name, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(name), properties));
  }

  function addFigure(section, title) {
    const figure = append(byId(section), 'figure');
    append(figure, 'figcaption', {textContent: title});
    return figure;
  }

  function load(src) {
    return new Promise((resolve, reject) => {
      const picture = Object.assign(new Image(), {onload: () => resolve(picture), onerror: reject, src});
    });
  }

  function hint() {
    const parts = ['Scroll to zoom, drag to move, point at an outline for its values.'];
    if (data.outline === 'object' && data.by_score.slice(0, data.by_score.length >> 1).some(Boolean)) parts.push('Pink outlines score under 0.5.');
    if (data.outline === 'segment') parts.push('Each fibre has a colour, faint where it passes under another.');
    if (data.outline === 'grain' && data.by_score.some(Boolean)) parts.push('Outlines are the exposed grains, some with their centre outside the window.');
    if (data.reduction > 1 && !data.tiled) parts.push(`Outside the crops the image is reduced ${data.reduction} times.`);
    if (data.density) parts.push('Click a crop or the density map below to go there.');
    if (!data.complete) parts.push('Only the crops have outlines; the charts and the density map count all.');
    return parts.join(' ');
  }

  function describe(point) {
    if (!point) return hint();
    const object = scene.objectAt(...point), place = `x ${Math.round(point[0])}, y ${Math.round(point[1])}`;
    if (!object) return place;
    if (data.outline === 'grain') return `${place} \u2014 a grain at (${object.x}, ${object.y}), radius ${object.length / 2} px`;
    return `${place} \u2014 ${data.outline === 'segment' ? 'fibre' : 'id'} ${object.id} at (${object.x}, ${object.y}), ` +
        `${object.length} \u00d7 ${object.width} px, ${object.angle}\u00b0, score ${object.score}${scene.describe?.(object) ?? ''}`;
  }

  function showInViewer(box) {
    viewer.show(box);
    byId('viewer').scrollIntoView({block: 'nearest'});
  }

  function addDensityMap({side, columns, counts}) {
    const stops = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
    const colour = share => {
      const position = share * (stops.length - 1), low = Math.min(Math.floor(position), stops.length - 2);
      return `rgb(${stops[low].map((value, band) => Math.round(value + (stops[low + 1][band] - value) * (position - low)))})`;
    };
    // The last cells are cut by the image's edge. A sliver counts as a quarter cell, or one object would set the scale.
    const cells = counts.map((count, i) => {
      const x = i % columns * side, y = Math.floor(i / columns) * side;
      const area = Math.min(side, data.width - x) * Math.min(side, data.height - y);
      return {x, y, density: 1e6 * count / Math.max(area, Math.min(side * side, data.width * data.height) / 4)};
    });
    const most = Math.max(...cells.map(cell => cell.density)), zoom = 768 / Math.max(data.width, data.height);
    const figure = addFigure('crops', `Density of all ${noun}`);
    const canvas = append(figure, 'canvas', {id: 'density', width: Math.ceil(data.width * zoom), height: Math.ceil(data.height * zoom)});
    const context = canvas.getContext('2d');
    for (const cell of cells) {
      context.fillStyle = colour(most > 0 ? cell.density / most : 0);
      context.fillRect(Math.floor(cell.x * zoom), Math.floor(cell.y * zoom), Math.ceil(side * zoom), Math.ceil(side * zoom));
    }
    canvas.style.aspectRatio = Math.max(1, data.width / data.height);
    canvas.addEventListener('click', event => {
      const size = Math.max(data.width, data.height) / canvas.clientWidth;
      showInViewer([event.offsetX * size - 3 * side, event.offsetY * size - 3 * side, 6 * side, 6 * side]);
    });
    append(figure, 'div', {className: 'ramp'}).style.background = `linear-gradient(to right, ${stops.map(stop => `rgb(${stop})`)})`;
    const ends = append(figure, 'div', {className: 'ends'});
    for (const text of ['0', `${number(Number(most.toPrecision(3)))} per megapixel`]) append(ends, 'span', {textContent: text});
  }

  function addCrop({label, box}) {
    const canvas = append(addFigure('crops', `${label}, at x ${box[0]}, y ${box[1]}`), 'canvas', {width: box[2], height: box[3]});
    canvas.addEventListener('click', () => showInViewer(box));
    return () => scene.draw(canvas.getContext('2d'), {x: box[0] - 0.5, y: box[1] - 0.5, zoom: 1}, 1.25);
  }

  function update() {
    const step = byId('score').valueAsNumber, sum = counts => counts.reduce((a, b) => a + b, 0);
    scene.leastScore = step / (data.by_score.length - 1);
    scene.outlines = byId('outlines').checked;
    byId('least-score').value = scene.leastScore.toFixed(2);
    const [kept, all] = [step, 0].map(from => sum(data.by_score.slice(from)).toLocaleString('en-US'));
    byId('shown').value = step > 0 ? `${kept} of ${all} ${noun}` : `${all} ${noun}`;
    byId('shown').hidden = data.outline === 'grain' && all === '0';
    data.histograms.forEach((chart, i) => Charts.histogram(histograms[i], chart, step));
    for (const draw of crops) draw();
    viewer.draw();
  }

  const histograms = data.histograms.map(chart => addFigure('charts', chart.title));
  for (const chart of data.lines) Charts.lines(addFigure('charts', chart.title), chart);
  const [overview, ...pictures] = await Promise.all([data.overview, ...data.details.map(detail => detail.picture)].map(load));
  const scene = new (data.outline === 'object' ? MeasuredScene : Scene)(data, overview, pictures);
  scene.addControl?.(byId('controls'), update);
  const viewer = new Viewer(byId('view'), scene, point => { byId('status').textContent = describe(point); });
  if (data.labels) new Corrections(viewer);
  if (data.density) addDensityMap(data.density);
  const crops = data.crops.map(addCrop);

  byId('filter').hidden = data.outline === 'grain';
  byId('status').textContent = hint();
  byId('zoom-in').addEventListener('click', () => viewer.zoomBy(2));
  byId('zoom-out').addEventListener('click', () => viewer.zoomBy(0.5));
  byId('full-size').addEventListener('click', () => viewer.zoomBy(1 / viewer.zoom));
  byId('fit').addEventListener('click', () => viewer.fit());
  for (const id of ['outlines', 'score']) byId(id).addEventListener('input', update);
  update();
  document.body.dataset.ready = 'true';
})();
