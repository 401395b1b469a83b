import type { Profile } from '../../auth/entry.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { overLimit } from '../guards/limits.js';

const MOST_PEOPLE = 200;

type Person = Profile & { readonly id: string };

export const PersonRef = builder.objectRef<Person>('Person').implement({
  description: 'A user, as others see them.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The user's id." }),
    name: t.exposeString('name', { nullable: true, description: 'Their name, if known. Two people may share one.' }),
    email: t.exposeString('email', { nullable: true, description: 'Their address, if it has been verified.' }),
  }),
});

/** The `person` field of whatever has a `userId`. */
export const personField = {
  type: PersonRef,
  description: 'The name and address behind `userId`.',
  resolve: async ({ userId }: { userId: string }, _: unknown, { loaders }: Context): Promise<Person> =>
    (await loaders.person.load(userId)) ?? { id: userId, name: null, email: null },
};

const KNOWN = `
  WITH mine AS (SELECT canvas_id FROM member WHERE user_id = $2 AND ($3::text[] IS NULL OR canvas_id = ANY($3)))
  SELECT id, name, email FROM person p WHERE id = ANY($1) AND (
    id = $2
    OR EXISTS (SELECT FROM member m JOIN mine USING (canvas_id) WHERE m.user_id = p.id)
    OR EXISTS (SELECT FROM revision r JOIN mine USING (canvas_id) WHERE r.user_id = p.id)
  ) ORDER BY id`;

builder.queryField('people', (t) =>
  t.field({
    type: [PersonRef],
    description:
      "Those of the users who have a name or an address, and are in the members or the history of a canvas of the caller's.",
    args: { userIds: t.arg.idList({ required: true, description: `At most ${MOST_PEOPLE}.` }) },
    async resolve(_, { userIds }, { caller, services }) {
      const { userId, key } = await caller();
      if (userIds.length > MOST_PEOPLE) throw overLimit(`The limit on userIds is ${MOST_PEOPLE}.`);
      const ids = userIds.filter((id) => !id.includes('\0'));
      return services.db.query<Person>(KNOWN, [ids, userId, key?.canvasIds ?? null]);
    },
  }),
);
