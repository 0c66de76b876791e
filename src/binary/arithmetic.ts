export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple;
