import { SignJWT } from 'jose';

/** Makes a link as the canvas's user, and a guest who holds its secret. */
export async function createLink(server, c, input) {
  const created = await c.call(
    'mutation ($c: ID!, $input: CreateLinkInput!) { createLink(canvasId: $c, input: $input) { secret embedSecret url link { id } } }',
    { input: { name: 'test', ...input } },
  );
  return { ...created, id: created.link.id, guest: server.withToken(created.secret) };
}

export const revokeLink = (user, id) => user.gql('mutation ($id: ID!) { revokeLink(id: $id) }', { id });

/** What a host application does for one of its users. */
export function signEmbedToken({ id, embedSecret }, lockedInputs?, claims = {}) {
  return new SignJWT({ millpondLink: id, lockedInputs, exp: Math.floor(Date.now() / 1000) + 3600, ...claims })
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(embedSecret));
}
