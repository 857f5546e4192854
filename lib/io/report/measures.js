// A scene whose objects have traced outlines and values, and take their colour from any column.
'use strict';

class MeasuredScene extends Scene {
  constructor(data, ...pictures) {
    super(data, ...pictures);
    this.names = ['radius', 'length', 'width', 'angle', 'area', 'score', 'border', ...data.columns];
    this.column = -1;
    const rows = data.objects.split(';');
    this.objects.forEach((o, i) => {
      const usualFields = 9, [traced, ...rest] = rows[i].split(',').slice(usualFields).map(Number);
      const area = traced ?? o.length * o.width * (o.rectangle ? 1 : Math.PI / 4);
      o.values = [Math.sqrt(area / Math.PI), o.length, o.width, o.angle, area, o.score, o.border, ...rest.slice(0, data.columns.length)];
      o.vertices = rest.slice(data.columns.length);
    });
  }

  trace(context, o) {
    if (!o.vertices?.length) return super.trace(context, o);
    for (let i = 0; i < o.vertices.length; i += 2) context[i ? 'lineTo' : 'moveTo'](o.x + o.vertices[i] / 10, o.y + o.vertices[i + 1] / 10);
    context.closePath();
  }

  static ramp(share) { return `hsl(${240 * (1 - share)},100%,55%)`; }

  colourOf(object) {
    if (this.column < 0) return super.colourOf(object);
    const value = object.values?.[this.column], [low, high] = this.range;
    if (this.names[this.column] === 'region') return value ? `hsl(${value * 137.5 % 360},100%,60%)` : '#aaa';
    return Number.isFinite(value) ? MeasuredScene.ramp(Math.min(1, Math.max(0, (value - low) / (high - low || 1)))) : '#aaa';
  }

  describe(object) {
    const value = object.values?.[this.column];
    return this.column < 0 ? '' : `, ${this.names[this.column]} ${Number.isFinite(value) ? Charts.number(value) : 'none'}`;
  }

  // The ramp leaves out a hundredth at each end, so that one outlier does not take all of it.
  addControl(parent, changed) {
    const add = (to, name, properties) => to.appendChild(Object.assign(document.createElement(name), properties));
    const label = add(parent, 'label', {textContent: 'Colour by '});
    const select = add(label, 'select', {id: 'colour', autocomplete: 'off'}), key = add(label, 'output', {id: 'colour-key'});
    for (const name of ['doubt', ...this.names]) add(select, 'option', {textContent: name});
    select.addEventListener('change', () => {
      this.column = select.selectedIndex - 1;
      const values = Float64Array.from(this.objects, o => o.values?.[this.column]).filter(Number.isFinite).sort(), tail = Math.floor(values.length / 100);
      this.range = [values[tail], values[values.length - 1 - tail]];
      key.replaceChildren();
      if (values.length > 0 && this.names[this.column] !== 'region') {
        key.append(` ${Charts.number(this.range[0])} `);
        add(key, 'span').style.background = `linear-gradient(to right, ${[0, 0.25, 0.5, 0.75, 1].map(MeasuredScene.ramp)})`;
        key.append(` ${Charts.number(this.range[1])}`);
      }
      changed();
    });
  }
}
