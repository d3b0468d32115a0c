// A canvas with axes in data units.

import { byId } from "./elements.js";

const style = getComputedStyle(document.body);
const NAMES = ["ink", "soft", "line", "raised", "panel", "trace", "accent", "good", "warn", "bad"];
export const COLORS = Object.fromEntries(NAMES.map((name) => [name, style.getPropertyValue(`--${name}`)]));
const FONT = style.fontFamily;
const LABEL_PX = 11;
const LABEL_GAP_PX = 6;
const ANCHORS = { left: 0, center: 0.5, right: 1 };
const within = (value, low, high) => Math.max(low, Math.min(value, high));

export class Plot {
  /** Clears the canvas. `margins` are left, top, right and bottom, in pixels. */
  constructor(id, [left, top, right, bottom], xRange = [0, 1], yRange = [0, 1]) {
    const canvas = byId(id);
    const { clientWidth: width, clientHeight: height } = canvas;
    const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    this.pen = canvas.getContext("2d");
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, width, height);
    Object.assign(this, { left, top, right: width - right, bottom: height - bottom, xRange, yRange, width, height });
  }

  /** Widens the left margin for these labels. Call it before anything is drawn. */
  makeRoomFor(labels) {
    this.pen.font = `${LABEL_PX}px ${FONT}`;
    const widest = Math.max(...labels.map((label) => this.pen.measureText(label).width));
    this.left = Math.max(this.left, Math.ceil(widest) + LABEL_GAP_PX);
  }

  x(value) {
    const [low, high] = this.xRange;
    return this.left + ((value - low) / (high - low)) * (this.right - this.left);
  }

  y(value) {
    const [low, high] = this.yRange;
    return this.bottom - ((value - low) / (high - low)) * (this.bottom - this.top);
  }

  /** Moved onto the canvas if it would cross an edge, since a number that is cut reads as another. */
  text(words, x, y, align = "left", color = COLORS.soft, sizePx = LABEL_PX) {
    Object.assign(this.pen, { font: `${sizePx}px ${FONT}`, fillStyle: color, textAlign: "left", textBaseline: "middle" });
    const width = Math.min(this.pen.measureText(words).width, this.width);
    const left = within(x - ANCHORS[align] * width, 0, this.width - width);
    this.pen.fillText(words, left, within(y, sizePx / 2, this.height - sizePx / 2), this.width);
    return width;
  }

  message(words) {
    this.text(words, this.width / 2, (this.top + this.bottom) / 2, "center", COLORS.soft, 13);
  }

  box(x, y, width, height, color) {
    this.pen.fillStyle = color;
    this.pen.fillRect(x, y, width, height);
  }

  /** A line across the plot, with its value in the left margin. */
  level(value, label, color = COLORS.line) {
    this.box(this.left, Math.round(this.y(value)), this.right - this.left, 1, color);
    this.text(label, this.left - LABEL_GAP_PX, this.y(value), "right", color === COLORS.line ? COLORS.soft : color);
  }

  /** Rows start with their x. The line breaks at a missing value, and at a step in x over `longestStep`. */
  curve(rows, valueOf, color, longestStep, widthPx = 1.5) {
    const pen = this.pen;
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top, this.right - this.left, this.bottom - this.top);
    pen.clip();
    pen.beginPath();
    let before = -Infinity;
    for (const row of rows) {
      const value = valueOf(row);
      if (value == null) continue;
      if (Math.abs(row[0] - before) > longestStep) pen.moveTo(this.x(row[0]), this.y(value));
      else pen.lineTo(this.x(row[0]), this.y(value));
      before = row[0];
    }
    Object.assign(pen, { strokeStyle: color, lineWidth: widthPx, lineJoin: "bevel" }).stroke();
    pen.restore();
  }
}
