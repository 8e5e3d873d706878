// The parts of EspoCRM's flowchart export.

export const cell = (text: string) => `"${text.replaceAll('"', '""')}"`;
export const at = (x: number, y: number) => ({ center: { x, y } });
export const node = (type: string, id: string, more = {}) => ({ type, id, ...at(0, 0), ...more });
export const flow = (startId: string, endId: string, more = {}) => ({
  type: 'flow',
  id: startId + endId,
  startId,
  endId,
  ...more,
});

/** The elements, with a flow from each to the next. */
export const connected = (...all) => [
  ...all,
  ...all.slice(1).map(({ id }, index) => flow(all[index].id, id)),
];
