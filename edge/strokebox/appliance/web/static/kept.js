// What the phone keeps through a reload. If its browser refuses to, it is kept until then.

function shelf(name) {
  const spare = new Map();
  const attempt = (act, otherwise) => {
    try {
      return act(window[name]);
    } catch {
      return otherwise();
    }
  };
  return {
    isFragile: () => spare.size > 0,
    keys: () => [...spare.keys(), ...attempt(Object.keys, () => [])],
    get: (key) => spare.get(key) ?? attempt((storage) => JSON.parse(storage.getItem(key)), () => null),
    set: (key, value) => attempt((storage) => storage.setItem(key, JSON.stringify(value)), () => spare.set(key, value)),
    remove: (key) => spare.delete(key) || attempt((storage) => storage.removeItem(key), () => null),
  };
}

export const onPhone = shelf("localStorage");
export const inTab = shelf("sessionStorage");

export const randomName = () => crypto.getRandomValues(new Uint32Array(3)).join("-");
