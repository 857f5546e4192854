// Zooms to full size, and measures the standard deviation of the pixels that are shown.
'use strict';

(async () => {
  const byId = id => document.getElementById(id);
  while (!document.body.dataset.ready) await new Promise(resolve => setTimeout(resolve, 20));
  for (const id of ['full-size', 'zoom-in']) byId(id).click();
  byId('outlines').dispatchEvent(new Event('input'));
  const reds = byId('view').getContext('2d').getImageData(100, 50, 100, 100).data.filter((value, i) => i % 4 === 0);
  const contrast = Math.sqrt(reds.reduce((sum, value) => sum + (value - 127.5) ** 2, 0) / reds.length);
  document.body.textContent = `SEEN ${JSON.stringify({contrast})}`;
})();
