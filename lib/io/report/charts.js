// Histograms and lines, as SVG. Labels are only ever set as text.
'use strict';

const Charts = (() => {
  const WIDTH = 380, HEIGHT = 250, LEFT = 62, RIGHT = 366, TOP = 10, BOTTOM = 208;

  function add(parent, name, attributes = {}, text = '') {
    const element = document.createElementNS('http://www.w3.org/2000/svg', name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  function number(value) {
    const size = Math.abs(value);
    if (size !== 0 && (size < 1e-5 || size >= 1e7)) return Number(value.toPrecision(4)).toExponential();
    return Number(value.toPrecision(7)).toLocaleString('en-US', {maximumSignificantDigits: size >= 1e4 ? 7 : 4});
  }

  // The least of 1, 2, 5, 10, 20 and so on that is no smaller.
  function roundUp(value) {
    const decade = 10 ** Math.floor(Math.log10(value));
    return decade * [1, 2, 5, 10].find(factor => factor * decade >= value * (1 - 1e-9));
  }

  function ticks(low, high, whole) {
    const step = Math.max(roundUp((high - low) / 6), whole ? 1 : 0), values = [];
    for (let i = Math.ceil(low / step - 1e-9); i <= high / step + 1e-9; ++i) values.push(i * step + 0);
    return values;
  }

  function extent(values) {
    const low = Math.min(...values), high = Math.max(...values), margin = Math.abs(low) / 10 || 1;
    return high > low ? [low, high] : [low - margin, high + margin];
  }

  function canvas(figure, chart) {
    figure.querySelector('svg')?.remove();
    return add(figure, 'svg', {viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: 'img', 'aria-label': chart.title});
  }

  function axes(svg, chart, [x0, x1], [y0, y1], wholeX, wholeY) {
    const x = value => LEFT + (value - x0) / (x1 - x0) * (RIGHT - LEFT);
    const y = value => BOTTOM - (value - y0) / (y1 - y0) * (BOTTOM - TOP);
    for (const value of ticks(y0, y1, wholeY)) {
      add(svg, 'path', {class: 'rule', d: `M${LEFT},${y(value)}H${RIGHT}`});
      add(svg, 'text', {x: LEFT - 5, y: y(value) + 4, 'text-anchor': 'end'}, short(value));
    }
    for (const value of ticks(x0, x1, wholeX)) {
      add(svg, 'path', {class: 'rule', d: `M${x(value)},${BOTTOM}v4`});
      add(svg, 'text', {x: x(value), y: BOTTOM + 16, 'text-anchor': 'middle'}, short(value));
    }
    add(svg, 'path', {class: 'rule', d: `M${LEFT},${BOTTOM}H${RIGHT}`});
    add(svg, 'text', {x: (LEFT + RIGHT) / 2, y: HEIGHT - 8, 'text-anchor': 'middle'}, chart.x);
    add(svg, 'text', {transform: `translate(11,${(TOP + BOTTOM) / 2}) rotate(-90)`, 'text-anchor': 'middle'}, chart.y);
    return [x, y];
  }

  function short(value) {
    const size = Math.abs(value);
    return size >= 1e6 ? `${number(value / 1e6)}M` : size >= 1e4 ? `${number(value / 1e3)}k` : number(value);
  }

  function binsFrom(chart, step) {
    return chart.weights[0].map((_, bin) => chart.weights.slice(step).reduce((sum, bins) => sum + bins[bin], 0));
  }

  // Each direction is drawn on both sides, anticlockwise from +x as on screen.
  function rose(svg, chart, most) {
    const radius = 98, cx = WIDTH / 2, cy = 122;
    const at = (degrees, r) => [cx + r * Math.cos(degrees * Math.PI / 180), cy - r * Math.sin(degrees * Math.PI / 180)];
    for (const share of [0.25, 1]) add(svg, 'circle', {class: 'rule', cx, cy, r: radius * Math.sqrt(share)});
    for (let degrees = 0; degrees < 180; degrees += 30) {
      const [x, y] = at(degrees, radius + 14);
      add(svg, 'path', {class: 'rule', d: `M${at(degrees, radius)}L${at(degrees + 180, radius)}`});
      add(svg, 'text', {x, y: y + 5, 'text-anchor': 'middle'}, `${degrees}\u00b0`);
    }
    add(svg, 'text', {x: cx, y: HEIGHT - 8, 'text-anchor': 'middle'}, `${short(most)} ${chart.y} at the rim, a quarter at the inner ring`);
    return (from, to, weight) => {
      const r = radius * Math.sqrt(weight / most);
      return [0, 180].map(turn => `M${cx},${cy}L${at(from + turn + 0.5, r)}A${r},${r} 0 0 0 ${at(to + turn - 0.5, r)}Z`).join('');
    };
  }

  function bars(svg, chart, all) {
    const end = chart.start + all.length * chart.step, margin = Math.max(0, 8 - all.length) / 2 * chart.step;
    const [x, y] = axes(svg, chart, [chart.start - margin, end + margin], [0, 1.05 * Math.max(...all)], false, all.every(Number.isInteger));
    return (from, to, weight) => `M${x(from) + 0.5},${BOTTOM}V${y(weight)}H${x(to) - 0.5}V${BOTTOM}Z`;
  }

  // What the filter by score leaves out stays in grey.
  function histogram(figure, chart, scoreStep) {
    const svg = canvas(figure, chart), all = binsFrom(chart, 0);
    const shape = chart.polar ? rose(svg, chart, Math.max(...all)) : bars(svg, chart, all);
    for (const [kind, bins] of [['dropped', scoreStep > 0 ? all : []], ['bar', binsFrom(chart, scoreStep)]]) {
      bins.forEach((weight, bin) => {
        if (weight <= 0) return;
        const from = chart.start + bin * chart.step, to = from + chart.step;
        add(add(svg, 'path', {class: kind, d: shape(from, to, weight)}), 'title', {}, `${number(from)} to ${number(to)}: ${number(weight)}`);
      });
    }
  }

  function lines(figure, chart) {
    const envelope = chart.envelope ?? [];
    const rim = [...envelope.map(([at, low]) => [at, low]), ...envelope.map(([at, , high]) => [at, high]).reverse()];
    const svg = canvas(figure, chart), points = chart.series.flatMap(series => series.points).concat(rim).filter(point => point[1] !== null);
    if (points.length === 0) return;
    const [xs, ys] = [0, 1].map(axis => points.map(point => point[axis]));
    // A count that moves by one should not fill the chart.
    const [low, high] = extent(ys), margin = Math.max((high - low) / 25, ys.every(Number.isInteger) ? Math.min(low, (8 - high + low) / 2) : 0);
    const [x, y] = axes(svg, chart, extent(xs), [low - margin, high + margin], xs.every(Number.isInteger), ys.every(Number.isInteger));
    if (chart.band) add(svg, 'path', {class: 'band', d: `M${x(chart.band[0])},${TOP}H${x(chart.band[1])}V${BOTTOM}H${x(chart.band[0])}Z`});
    if (rim.length > 0) add(svg, 'path', {class: 'band', d: `M${rim.map(point => [x(point[0]), y(point[1])]).join('L')}Z`});
    chart.series.forEach((series, index) => {
      const path = series.points.filter(point => point[1] !== null).map(point => `${x(point[0]).toFixed(1)},${y(point[1]).toFixed(1)}`);
      add(svg, 'path', {class: `line series${index}`, 'stroke-linecap': 'round', d: `M${path[0]}L${path.join('L')}`});
      add(svg, 'text', {class: `key series${index}`, x: RIGHT, y: TOP + 12 + 14 * index, 'text-anchor': 'end'}, series.name);
    });
  }

  return {histogram, lines, number, roundUp};
})();
