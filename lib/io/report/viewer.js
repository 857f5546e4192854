// The image with its outlines, to zoom and to drag. Positions are in pixels, with (0, 0) the middle of the first.
'use strict';

class Scene {
  constructor(data, overview, details) {
    Object.assign(this, {data, overview, details, outlines: true, leastScore: 0});
    this.objects = data.objects === '' ? [] : data.objects.split(';').map(row => {
      const [id, x, y, length, width, angle, score, rectangle, border] = row.split(',').map(Number);
      const turn = angle * Math.PI / 180;
      return {id, x, y, length, width, angle, score, rectangle, border, cos: Math.cos(turn), sin: -Math.sin(turn)};
    });
  }

  passes(object) { return object.score >= this.leastScore - 1e-9; }

  // The smallest shown object over a point.
  objectAt(x, y) {
    let best = null;
    for (const object of this.outlines ? this.objects : []) {
      const dx = x - object.x, dy = y - object.y;
      const along = 2 * (dx * object.cos + dy * object.sin) / object.length;
      const across = 2 * (dy * object.cos - dx * object.sin) / object.width;
      const inside = object.rectangle ? Math.abs(along) <= 1 && Math.abs(across) <= 1 : along * along + across * across <= 1;
      if (inside && this.passes(object) && (!best || object.length * object.width < best.length * best.width)) best = object;
    }
    return best;
  }

  trace(context, o) {
    const ax = o.cos * o.length / 2, ay = o.sin * o.length / 2, bx = -o.sin * o.width / 2, by = o.cos * o.width / 2;
    context.moveTo(o.x + ax + (o.rectangle ? bx : 0), o.y + ay + (o.rectangle ? by : 0));
    if (!o.rectangle) {
      context.ellipse(o.x, o.y, o.length / 2, o.width / 2, Math.atan2(o.sin, o.cos), 0, 2 * Math.PI);
      return;
    }
    // A segment shows only its two edges, so that a chain of them reads as one fibre.
    const ends = this.data.outline === 'segment' ? 'moveTo' : 'lineTo';
    context.lineTo(o.x - ax + bx, o.y - ay + by);
    context[ends](o.x - ax - bx, o.y - ay - by);
    context.lineTo(o.x + ax - bx, o.y + ay - by);
    context[ends](o.x + ax + bx, o.y + ay + by);
  }

  colourOf(object) {
    if (this.data.outline === 'segment') return `hsl(${object.id * 137.5 % 360},100%,60%)`;
    if (this.data.outline === 'grain') return '#f0641e';
    return object.score >= 0.5 ? '#ffd600' : '#ff40c8';
  }

  // `view` puts the point (x, y) at the canvas's corner, with `zoom` of the canvas's pixels to one of the image's.
  draw(context, view, lineWidth) {
    const {width, height} = context.canvas, {data} = this;
    context.resetTransform();
    context.clearRect(0, 0, width, height);
    context.save();
    context.setTransform(view.zoom, 0, 0, view.zoom, -view.x * view.zoom, -view.y * view.zoom);
    context.beginPath();
    context.rect(-0.5, -0.5, data.width, data.height);
    context.clip();
    const paint = (picture, x, y, size) => {
      context.imageSmoothingEnabled = view.zoom * size < 2;
      context.imageSmoothingQuality = 'high';
      context.drawImage(picture, x - 0.5, y - 0.5, picture.width * size, picture.height * size);
    };
    paint(this.overview, 0, 0, data.reduction);
    data.details.forEach(({box: [x, y, across, down]}, i) => {
      const seen = x + across > view.x && y + down > view.y && x - 1 < view.x + width / view.zoom && y - 1 < view.y + height / view.zoom;
      if (seen && view.zoom * data.reduction > 1) paint(this.details[i], x, y, 1);
    });
    if (this.outlines) this.drawObjects(context, view, lineWidth);
    context.restore();
  }

  drawObjects(context, view, lineWidth) {
    const right = view.x + context.canvas.width / view.zoom, bottom = view.y + context.canvas.height / view.zoom;
    const stroke = (colour, times) => {
      context.strokeStyle = colour;
      context.lineWidth = times * lineWidth / view.zoom;
      context.stroke();
    };
    for (const object of this.objects) {
      const reach = (object.length + object.width) / 2, size = object.length * view.zoom;
      if (!this.passes(object) || object.x < view.x - reach || object.x > right + reach || object.y < view.y - reach || object.y > bottom + reach) continue;
      const hidden = this.data.outline === 'segment' && object.border;
      context.globalAlpha = hidden ? 0.4 : Math.min(1, Math.max(0.35, size / 8));
      context.fillStyle = this.colourOf(object);
      if (size < 3) {
        context.fillRect(object.x - 0.75 / view.zoom, object.y - 0.75 / view.zoom, 1.5 / view.zoom, 1.5 / view.zoom);
        continue;
      }
      context.beginPath();
      this.trace(context, object);
      // A dark seam keeps yellow visible on a bright object.
      if (size >= 8 && this.data.outline === 'object') stroke('#0008', 2.2);
      stroke(context.fillStyle, 1);
    }
  }
}

class Viewer {
  constructor(canvas, scene, onHover) {
    Object.assign(this, {canvas, scene, context: canvas.getContext('2d'), pending: false, box: null, tool: null});
    this.listen(onHover);
    this.fit();
    new ResizeObserver(() => this.box ? this.show(this.box) : this.redraw()).observe(canvas);
  }

  fit() { this.show([0, 0, this.scene.data.width, this.scene.data.height]); }

  show(box) {
    const [x, y, width, height] = this.box = box;
    this.zoom = Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
    this.middle = [x - 0.5 + width / 2, y - 0.5 + height / 2];
    this.draw();
  }

  // The image's point under a position on the canvas.
  pointAt(left, top) {
    return [this.middle[0] + (left - this.canvas.clientWidth / 2) / this.zoom, this.middle[1] + (top - this.canvas.clientHeight / 2) / this.zoom];
  }

  zoomBy(factor, fixed = this.middle) {
    const {width, height} = this.scene.data;
    const zoom = Math.min(64, Math.max(this.zoom * factor, Math.min(1, 200 / Math.max(width, height))));
    this.middle = this.middle.map((value, axis) => fixed[axis] + (value - fixed[axis]) * this.zoom / zoom);
    this.zoom = zoom;
    this.moveBy(0, 0);
  }

  moveBy(right, down) {
    const {width, height} = this.scene.data, within = (value, most) => Math.min(most, Math.max(0, value));
    this.middle = [within(this.middle[0] + right / this.zoom, width - 1), within(this.middle[1] + down / this.zoom, height - 1)];
    this.box = null;
    this.redraw();
  }

  listen(onHover) {
    const {canvas} = this;
    const at = event => this.pointAt(event.offsetX, event.offsetY);
    let press = null;
    canvas.addEventListener('wheel', event => {
      event.preventDefault();
      this.zoomBy(2 ** (-event.deltaY / (event.deltaMode ? 8 : 300)), this.pointAt(event.offsetX, event.offsetY));
    }, {passive: false});
    canvas.addEventListener('dblclick', event => { if ((this.tool?.mode ?? 'move') === 'move') this.zoomBy(2, at(event)); });
    canvas.addEventListener('pointerdown', event => {
      if (press) return;
      press = {last: event, dragged: false, draws: event.button === 0 && this.tool?.grab(at(event), event)};
      canvas.setPointerCapture(event.pointerId);
    });
    for (const type of ['pointerup', 'pointercancel', 'lostpointercapture']) {
      canvas.addEventListener(type, event => {
        if (press) this.tool?.release(type === 'pointerup' && event.button === 0 ? at(event) : null, press.dragged);
        press = null;
      });
    }
    canvas.addEventListener('pointerleave', () => onHover(null));
    canvas.addEventListener('pointermove', event => {
      if (!press) return onHover(at(event));
      const right = press.last.clientX - event.clientX, down = press.last.clientY - event.clientY;
      press.dragged ||= Math.hypot(right, down) > 3;  // a hand shakes as it clicks
      if (!press.dragged) return;
      if (press.draws) this.tool.drag(at(event));
      else this.moveBy(right, down);
      press.last = event;
    });
    const keys = {
      '+': () => this.zoomBy(1.5), '-': () => this.zoomBy(1 / 1.5),
      ArrowLeft: step => this.moveBy(-step, 0), ArrowRight: step => this.moveBy(step, 0),
      ArrowUp: step => this.moveBy(0, -step), ArrowDown: step => this.moveBy(0, step),
    };
    canvas.addEventListener('keydown', event => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key](event.shiftKey ? 3 : 60);
    });
  }

  redraw() {
    if (!this.pending) requestAnimationFrame(() => this.draw());
    this.pending = true;
  }

  draw() {
    const {canvas, context} = this, ratio = window.devicePixelRatio, [x, y] = this.pointAt(0, 0);
    this.pending = false;
    canvas.width = canvas.clientWidth * ratio;
    canvas.height = canvas.clientHeight * ratio;
    this.scene.draw(context, {x, y, zoom: this.zoom * ratio}, 1.25 * ratio);
    context.scale(ratio, ratio);
    context.font = '12px system-ui, sans-serif';
    context.strokeStyle = '#4dd8ff';
    for (const {label, box} of this.scene.data.crops) {
      const left = (box[0] - 0.5 - x) * this.zoom, top = (box[1] - 0.5 - y) * this.zoom;
      context.strokeRect(left, top, box[2] * this.zoom, box[3] * this.zoom);
      this.tag(label, left, top < 18 ? top + box[3] * this.zoom : top - 18);
    }
    this.tool?.draw(context, x, y, this.zoom);
    this.drawScaleBar();
  }

  tag(text, left, top, width = this.context.measureText(text).width, height = 18) {
    this.context.fillStyle = '#000b';
    this.context.fillRect(left, top, width + 8, height);
    this.context.fillStyle = '#fff';
    this.context.fillText(text, left + 4, top + 13);
  }

  drawScaleBar() {
    const {size, unit} = this.scene.data.scale;
    const length = Charts.roundUp(70 / this.zoom * size), width = length / size * this.zoom, top = this.canvas.clientHeight - 34;
    this.tag(`${Charts.number(length)} ${unit}`, 8, top, width, 26);
    this.context.fillRect(12, top + 18, width, 4);
  }
}
