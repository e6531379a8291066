/** How many of the sorted values are below `bound`. */
export function countBelow<Value extends number | string>(sorted: ArrayLike<Value>, bound: Value): number {
  let [low, high] = [0, sorted.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if ((sorted[middle] as Value) < bound) low = middle + 1
    else high = middle
  }
  return low
}
