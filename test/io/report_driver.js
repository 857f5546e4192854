// Works a report's controls as a reader would, and writes what it sees into the page for the test to read.
'use strict';

(async () => {
  const seen = {errors: 0}, byId = id => document.getElementById(id);
  addEventListener('error', () => ++seen.errors);
  while (!document.body.dataset.ready) await new Promise(resolve => setTimeout(resolve, 20));

  function colouredPixels() {
    const canvas = byId('view'), {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let i = 0; i < data.length; i += 4) count += data[i] - data[i + 1] > 30 || data[i] - data[i + 2] > 30 ? 1 : 0;
    return count;
  }
  function set(id, properties) { Object.assign(byId(id), properties).dispatchEvent(new Event('input')); }
  function picture() {
    set('outlines', {});
    return byId('view').toDataURL();
  }

  seen.title = document.title === 'a<b>&\'c.tif' && document.querySelector('h1').textContent === document.title;
  seen.injected = document.querySelectorAll('b, img').length;
  seen.charts = [...document.querySelectorAll('#charts figure')].filter(figure => figure.querySelector('.bar, .line')).length;
  seen.crops = document.querySelectorAll('#crops canvas').length;
  seen.numbers = !/NaN|Infinity|undefined/.test(byId('charts').innerHTML);
  const all = colouredPixels(), whole = picture();
  seen.outlined = all > 0;
  set('score', {value: 14});
  seen.kept = byId('shown').value;
  seen.filtered = colouredPixels() < 0.7 * all;
  set('score', {value: 0});
  byId('zoom-in').click();
  seen.zoomed = picture() !== whole;
  byId('fit').click();
  seen.fitted = picture() === whole;
  set('outlines', {checked: false});
  seen.hidden = colouredPixels() === 0;
  document.body.textContent = `SEEN ${JSON.stringify(seen)}`;
})();
