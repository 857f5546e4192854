// Lets a reader add, confirm and reject objects, and save those marks as labels for `fit --partial`.
'use strict';

class Corrections {
  // A mark has an object's shape, a `kind`, and the `source` that it judges, if any. A length of 0 is a point.
  marks = [];
  history = [];
  saved = this.marks;
  draft = null;
  byKeyboard = false;

  static colours = {add: '#3cff6e', confirm: '#4dd8ff', reject: '#ff3b30'};
  static hints = {
    add: 'Click a missed object, or drag from its centre to its edge. Shift-drag moves the view.',
    confirm: 'Click an outline that is right. A second click takes that back.',
    reject: 'Click a false outline, or a place that is no object. A second click takes that back.',
  };

  constructor(viewer) {
    Object.assign(this, {viewer, scene: viewer.scene, data: viewer.scene.data, panel: document.getElementById('correct')});
    this.part = id => this.panel.querySelector(`#${id}`);
    viewer.tool = this;
    this.panel.hidden = false;
    this.panel.addEventListener('input', () => this.refresh());
    this.part('undo').addEventListener('click', () => this.undo());
    this.part('save').addEventListener('click', () => this.save());
    for (const element of [this.panel, viewer.canvas]) element.addEventListener('keydown', event => this.press(event));
    addEventListener('beforeunload', event => { if (this.marks !== this.saved && this.marks.length > 0) event.preventDefault(); });
    this.refresh();
  }

  get mode() { return this.panel.querySelector(':checked').value; }

  choose(mode) {
    this.panel.querySelector(`[value=${mode}]`).checked = true;
    this.refresh();
  }

  change(marks) {
    this.history.push(this.marks);
    this.marks = marks;
    this.refresh();
  }

  undo() {
    this.marks = this.history.pop() ?? this.marks;
    this.refresh();
  }

  static disc([x, y], radius, kind) { return {x, y, length: 2 * radius, width: 2 * radius, angle: 0, cos: 1, sin: 0, kind}; }

  onImage([x, y]) { return x >= -0.5 && y >= -0.5 && x <= this.data.width - 0.5 && y <= this.data.height - 0.5; }

  // Does what the mode says at a point of the image.
  apply(point, radius = 0) {
    const {mode} = this, [x, y] = point;
    if (mode === 'move') return;
    if (!this.onImage(point)) return this.refresh('That is outside the image.');
    const without = mark => this.marks.filter(other => other !== mark);
    const near = (mark, reach) => Math.hypot(mark.x - x, mark.y - y) <= Math.max(reach, 5 / this.viewer.zoom);
    const own = this.marks.find(mark => !mark.source && near(mark, mode === 'add' ? 0 : mark.length / 2));
    if (mode === 'add') return this.change([...without(own), Corrections.disc(point, radius, mode)]);
    if (own && mode === 'reject') return this.change(without(own));
    const source = this.scene.objectAt(x, y) ?? (this.scene.outlines ? this.scene.objects.find(o => this.scene.passes(o) && near(o, 0)) : null);
    if (!source && mode === 'confirm') return this.refresh('There is no outline there; choose Add for a missed object.');
    if (!source) return this.change([...this.marks, Corrections.disc(point, 0, mode)]);
    const earlier = this.marks.find(mark => mark.source === source);
    this.change(earlier?.kind === mode ? without(earlier) : [...without(earlier), {...source, source, kind: mode}]);
  }

  // The viewer's calls. While `grab` is true, dragging draws and does not move the view.
  grab(point, event) {
    this.byKeyboard = false;
    if (this.mode === 'add' && !event.shiftKey && this.onImage(point)) this.draft = Corrections.disc(point, 0, 'add');
    return this.draft !== null;
  }

  drag([x, y]) {
    const most = Math.min(1000, Math.max(this.data.width, this.data.height) / 2);
    this.draft.length = this.draft.width = 2 * Math.min(most, Math.hypot(x - this.draft.x, y - this.draft.y));
    this.viewer.redraw();
  }

  release(point, dragged) {
    const {draft} = this;
    this.draft = null;
    if (!point) this.viewer.redraw();
    else if (draft) this.apply([draft.x, draft.y], dragged ? draft.length / 2 : 0);
    else if (!dragged) this.apply(point);
  }

  // Of the object that was added last. A point starts from 20 pixels of the screen.
  resize(factor) {
    const mark = this.marks.findLast(one => one.kind === 'add');
    if (!mark) return;
    const radius = Math.min(1000, Math.max(0.5, mark.length > 0 ? factor * mark.length / 2 : 10 / this.viewer.zoom));
    this.change(this.marks.map(one => one === mark ? Corrections.disc([mark.x, mark.y], radius, 'add') : one));
  }

  visit(step) {
    const shown = this.scene.objects.filter(object => this.scene.passes(object)), from = shown.indexOf(this.visited);
    this.visited = shown.at(from < 0 ? Math.min(step, 0) : (from + step) % shown.length);
    if (!this.visited) return;
    this.viewer.middle = [this.visited.x, this.visited.y];
    this.viewer.moveBy(0, 0);
    this.refresh(`The cross is on object ${this.visited.id}, with score ${this.visited.score}.`);
  }

  press(event) {
    const onView = event.target === this.viewer.canvas, key = event.key.toLowerCase(), apply = () => this.apply(this.viewer.middle);
    const keys = event.ctrlKey || event.metaKey ? (event.altKey ? {} : {z: () => this.undo(), s: () => this.save()}) : {
      m: () => this.choose('move'), a: () => this.choose('add'), c: () => this.choose('confirm'), r: () => this.choose('reject'),
      u: () => this.undo(), s: () => this.save(), n: () => this.visit(1), p: () => this.visit(-1),
      g: () => this.resize(1.1), l: () => this.resize(1 / 1.1),
      ...(onView ? {enter: apply, ' ': apply} : {}),
    };
    if (onView || 'np'.includes(key)) this.byKeyboard = true;
    this.viewer.redraw();
    if (!Object.hasOwn(keys, key)) return;
    event.preventDefault();
    keys[key]();
    if ('macrnp'.includes(key)) this.viewer.canvas.focus({preventScroll: true});
  }

  table() {
    const {plane} = this.data.labels, rounded = value => Number(value.toFixed(2));
    const rows = this.marks.map(({x, y, length, width, angle, rectangle, kind}) => {
      const area = length * width * (rectangle ? 1 : Math.PI / 4);
      const size = [Math.sqrt(area / Math.PI), length, width, angle, area].map(value => length > 0 ? rounded(value) : '');
      return [rounded(x), rounded(y), ...size, kind === 'reject' ? 1 : 0, ...(plane ? [plane] : [])];
    });
    return [`x,y,radius,length,width,angle,area,reject${plane ? ',plane' : ''}`, ...rows, ''].join('\n');
  }

  save() {
    if (this.marks.length === 0) return;
    const {image, stem, plane} = this.data.labels;
    const href = URL.createObjectURL(new Blob([this.table()], {type: 'text/csv'}));
    Object.assign(document.createElement('a'), {href, download: `${stem}.csv`}).click();
    const word = text => /^[\w+,./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
    const path = text => word(text.startsWith('-') ? `./${text}` : text), input = path(image) + (plane ? ` --plane ${plane}` : '');
    this.part('saved-as').textContent = `${stem}.csv`;
    this.part('commands').textContent =
        `germgrain fit ${input} --partial -o model.json\ngermgrain detect ${input} -o ${path(`${stem}.found.csv`)} --model model.json`;
    this.saved = this.marks;
    this.part('next').hidden = false;
    this.part('next').scrollIntoView({block: 'nearest'});
    this.refresh();
  }

  refresh(message = Corrections.hints[this.mode] ?? 'To teach the detector, mark a dozen objects and some false ones.') {
    const count = kind => this.marks.filter(mark => mark.kind === kind).length;
    const unsaved = this.marks !== this.saved && this.marks.length > 0;
    this.part('tally').value = `${count('add')} added, ${count('confirm')} confirmed, ${count('reject')} rejected${unsaved ? '; not saved' : ''}`;
    this.part('advice').value = message;
    this.part('undo').disabled = this.history.length === 0;
    this.part('save').disabled = this.marks.length === 0;
    this.viewer.canvas.style.cursor = this.mode === 'move' ? '' : 'crosshair';
    this.viewer.redraw();
  }

  // In pixels of the screen, with the image's point (left, top) at the corner. Shapes tell the kinds apart too.
  draw(context, left, top, zoom) {
    const stroke = (colour, trace) => {
      context.beginPath();
      trace();
      for (const [style, width] of [['#000a', 4], [colour, 2]]) {
        Object.assign(context, {strokeStyle: style, lineWidth: width});
        context.stroke();
      }
    };
    const lines = (x, y, ...paths) => paths.forEach(path => path.forEach(([dx, dy], i) => context[i ? 'lineTo' : 'moveTo'](x + dx, y + dy)));
    const signs = {add: [[[-4, 0], [4, 0]], [[0, -4], [0, 4]]], confirm: [[[-4, 0], [-1, 3], [4, -4]]], reject: [[[-4, -4], [4, 4]], [[-4, 4], [4, -4]]]};
    for (const mark of this.draft ? [...this.marks, this.draft] : this.marks) {
      const x = (mark.x - left) * zoom, y = (mark.y - top) * zoom;
      stroke(Corrections.colours[mark.kind], () => {
        this.scene.trace(context, {...mark, x, y, length: mark.length * zoom, width: mark.width * zoom});
        lines(x, y, ...signs[mark.kind]);
      });
    }
    if (!this.byKeyboard) return;
    const [x, y] = [(this.viewer.middle[0] - left) * zoom, (this.viewer.middle[1] - top) * zoom];
    stroke('#fff', () => lines(x, y, [[-16, 0], [-6, 0]], [[6, 0], [16, 0]], [[0, -16], [0, -6]], [[0, 6], [0, 16]]));
  }
}
