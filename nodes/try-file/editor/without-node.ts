/** Stands in for Node's own modules in the browser, where nothing is stored. */

const unavailable = (): never => {
  throw new Error('state cannot be stored in the browser');
};

export { unavailable as createHash, unavailable as deserialize, unavailable as serialize };

export const getHeapStatistics = () => ({ heap_size_limit: 2e9 });
