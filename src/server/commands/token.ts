import { Command } from 'commander';
import { createTokens, DEFAULT_TOKEN_SECONDS } from '../../auth/tokens.js';
import { type DataDirOptions, dataDirOption, settingsFor, wholeNumber } from './shared.js';

export const tokenCommand = new Command('token')
  .description('print a token that signs a user in')
  .argument('<user>', "the user's id")
  .option('--admin', 'make the user an administrator')
  .option('--expires-in <seconds>', 'how long the token lasts', wholeNumber(1, 1e10), DEFAULT_TOKEN_SECONDS)
  .addOption(dataDirOption())
  .action(async (user: string, options: DataDirOptions & { admin?: boolean; expiresIn: number }) => {
    const tokens = createTokens(settingsFor(options));
    console.log(await tokens.sign(user, { admin: options.admin, expiresInSeconds: options.expiresIn }));
  });
