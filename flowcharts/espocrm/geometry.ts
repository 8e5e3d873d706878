export interface Point {
  readonly x: number;
  readonly y: number;
}

/** `x` and `y` are its centre. */
export interface Box extends Point {
  readonly width: number;
  readonly height: number;
}

const CLEARANCE = 20;

const clamp = (value: number, centre: number, size: number): number =>
  Math.min(Math.max(value, centre - size / 2), centre + size / 2);

export const overlaps = (a: Box, b: Box): boolean =>
  Math.abs(a.x - b.x) * 2 < a.width + b.width && Math.abs(a.y - b.y) * 2 < a.height + b.height;

/** The nearest point on the outline of a box. */
export function onOutline({ x, y }: Point, box: Box): Point {
  const side = {
    x: box.x + (x < box.x ? -box.width : box.width) / 2,
    y: clamp(y, box.y, box.height),
  };
  const end = {
    x: clamp(x, box.x, box.width),
    y: box.y + (y < box.y ? -box.height : box.height) / 2,
  };
  const distance = (to: Point): number => Math.hypot(to.x - x, to.y - y);
  return distance(side) < distance(end) ? side : end;
}

/** A line with right angles that leaves to the right (1) or to the left (-1). */
function sideways(from: Box, to: Box, sign: number): Point[] {
  const start = { x: from.x + (sign * from.width) / 2, y: from.y };
  const ahead = (x: number): number => (x - start.x) * sign;
  const near = to.x - (sign * to.width) / 2;
  const isLevel = Math.abs(to.y - from.y) <= to.height / 2;
  if (isLevel && ahead(near) >= 0) return [start, { x: near, y: from.y }];
  if (isLevel) {
    const [x, top] = [start.x + sign * CLEARANCE, to.y - to.height / 2];
    const y = Math.min(top, from.y - from.height / 2) - CLEARANCE;
    return [start, { x, y: from.y }, { x, y }, { x: to.x, y }, { x: to.x, y: top }];
  }
  if (ahead(to.x) > 0) {
    const end = { x: to.x, y: to.y - (Math.sign(to.y - from.y) * to.height) / 2 };
    return [start, { x: to.x, y: from.y }, end];
  }
  // It turns back, and enters on the same side as it left.
  const far = to.x + (sign * to.width) / 2;
  const x = start.x + sign * (Math.max(ahead(far), 0) + CLEARANCE);
  return [start, { x, y: from.y }, { x, y: to.y }, { x: far, y: to.y }];
}

const turned = ({ x, y, width, height }: Box): Box => ({
  x: y,
  y: x,
  width: height,
  height: width,
});

function directionTo(from: Point, to: Point): string {
  if (Math.abs(to.x - from.x) >= Math.abs(to.y - from.y)) return to.x < from.x ? 'l' : 'r';
  return to.y < from.y ? 'u' : 'd';
}

/** EspoCRM keeps only the side on which a flow leaves: `r`, `l`, `u` or `d`. */
export function route(from: Box, to: Box, side?: string | null): Point[] {
  const direction = side && /^[rlud]$/.test(side) ? side : directionTo(from, to);
  const sign = /[rd]/.test(direction) ? 1 : -1;
  if (/[rl]/.test(direction)) return sideways(from, to, sign);
  return sideways(turned(from), turned(to), sign).map(({ x, y }) => ({ x: y, y: x }));
}
