/** A canvas in which nothing runs by itself. */
export async function createCanvas(owner, members: Record<string, string> = {}) {
  const { createCanvas: canvas } = await owner.gql(
    'mutation { createCanvas(input: {title: "t", refreshMode: MANUAL}) { id } }',
  );
  for (const [userId, role] of Object.entries(members)) await setMember(owner, canvas.id, userId, role);
  return canvas.id;
}

export const setMember = (owner, id, userId, role) =>
  owner.gql(
    'mutation ($id: ID!, $userId: ID!, $role: Role) { setMember(canvasId: $id, userId: $userId, role: $role) { id } }',
    { id, userId, role },
  );

export const retitle = (user, id, title = 'new') =>
  user.gql('mutation ($id: ID!, $title: String) { updateCanvas(id: $id, input: {title: $title}) { version } }', {
    id,
    title,
  });

export const titleOf = async (user, id) =>
  (await user.gql('query ($id: ID!) { canvas(id: $id) { title } }', { id })).canvas?.title;

export const POKE = 'subscription ($id: ID!) { poke(canvasId: $id) { version } }';

/** A subscription that is known to be open, because its first event has arrived. */
export async function openPokes(user, id) {
  const pokes = user.subscribe(POKE, { id });
  await pokes.next();
  return pokes;
}

/** Reads a subscription to its end, and returns the error that ended it. */
export async function endOf(events) {
  try {
    for await (const _ of events);
  } catch (error) {
    return error;
  }
}

export const post = (user, path, body, headers = {}) =>
  user.fetch(path, {
    method: 'POST',
    body,
    duplex: 'half',
    headers: { 'content-type': 'application/json', ...headers },
  });

export const pull = (user, id) =>
  post(
    user,
    `/canvases/${id}/pull`,
    JSON.stringify({
      pullVersion: 1,
      schemaVersion: '',
      profileID: 'p',
      clientGroupID: crypto.randomUUID(),
      cookie: null,
    }),
  );

export async function metric(server, name) {
  const text = await (await fetch(`${server.url}/metrics`)).text();
  return Number(
    text
      .split('\n')
      .find((line) => line.startsWith(`${name} `))
      ?.split(' ')[1],
  );
}
