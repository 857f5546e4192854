// Corrects a report by pointer and by keyboard, saves, and writes what it sees into the page for the test to read.
'use strict';

(async () => {
  const seen = {errors: 0}, byId = id => document.getElementById(id), view = byId('view');
  addEventListener('error', () => ++seen.errors);
  while (!document.body.dataset.ready) await new Promise(resolve => setTimeout(resolve, 20));
  const data = JSON.parse(byId('data').textContent), objects = data.objects.split(';').map(row => row.split(',').slice(1, 3).map(Number));

  function pointer(type, [x, y]) {
    const box = view.getBoundingClientRect(), zoom = Math.min(view.clientWidth / data.width, view.clientHeight / data.height);
    view.dispatchEvent(new PointerEvent(type, {
      pointerId: 1,
      clientX: box.left + view.clientWidth / 2 + (x + 0.5 - data.width / 2) * zoom,
      clientY: box.top + view.clientHeight / 2 + (y + 0.5 - data.height / 2) * zoom,
    }));
  }
  function drag(from, to) {
    pointer('pointerdown', from);
    pointer('pointermove', to);
    pointer('pointerup', to);
  }
  const click = point => drag(point, point), choose = mode => document.querySelector(`[value=${mode}]`).click();
  const type = (...keys) => keys.forEach(key => view.dispatchEvent(new KeyboardEvent('keydown', {key})));

  click(objects[20]);  // only moves
  choose('confirm');
  for (const object of objects.slice(0, 13)) click(object);
  click(objects[20]);
  click(objects[20]);  // takes it back
  choose('reject');
  click(objects[12]);
  click(objects[21]);
  byId('undo').click();
  choose('add');
  click([-3, 50]);
  seen.outside = byId('advice').value;
  click(objects[13]);
  drag(objects[14], [objects[14][0] + 8, objects[14][1]]);
  type('a', 'p', 'Enter', 'g', 'g', 'r', 'n', 'Enter', 'u');
  byId('fit').click();
  const places = [...Array(200).keys()].map(x => [x + 10, 120]);
  click(places.find(([x, y]) => objects.every(object => Math.hypot(object[0] - x, object[1] - y) > 16)));

  // Reading a blob takes real time, which the browser's virtual clock does not wait for.
  window.Blob = class extends Blob { constructor(parts, options) { super(parts, options); seen.table = parts.join(''); } };
  HTMLAnchorElement.prototype.click = function() { seen.file = this.download; };
  type('s');
  seen.tally = byId('tally').value;
  seen.commands = byId('next').hidden ? '' : byId('commands').textContent;
  document.body.textContent = `SEEN ${JSON.stringify(seen)}`;
})();
