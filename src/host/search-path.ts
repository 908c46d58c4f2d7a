type Variables = Readonly<Record<string, string | undefined>>;

const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})|(?<=^|:)~(?=[/:]|$)/g;

/** Reads a PATH as a shell would: `~/bin:$PATH`. What `variables` lacks stays as it is written. */
export function expandPath(path: string, variables: Variables): string {
  return path.replace(VARIABLE, (whole, bare, braced) => {
    const value = variables[bare ?? braced ?? 'HOME'];
    return typeof value === 'string' ? value : whole;
  });
}

/** Later layers win, but the `$PATH` in one means the PATH of those before it. */
export function layerVariables(...layers: (Record<string, string> | undefined)[]) {
  const all: Record<string, string> = {};
  for (const layer of layers) {
    const path = layer?.PATH && { PATH: expandPath(layer.PATH, { PATH: all.PATH }) };
    Object.assign(all, layer, path);
  }
  return all;
}
