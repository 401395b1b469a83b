import { Check, Copy } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { IconButton } from './Button.js';
import { Field } from './Field.js';
import { showError } from './Toasts.js';

export function Copyable({ label, hint, text }: { label: string; hint: string; text: string }): ReactNode {
  const [copied, setCopied] = useState(false);
  const copy = () => navigator.clipboard.writeText(text).then(() => setCopied(true), showError);
  return (
    <div className="copyable">
      <Field label={label} hint={hint}>
        <input readOnly value={text} onFocus={(event) => event.target.select()} />
      </Field>
      {/* A browser offers the clipboard only over HTTPS and on localhost. */}
      {navigator.clipboard && <IconButton icon={copied ? Check : Copy} label={`Copy: ${label}`} onClick={copy} />}
    </div>
  );
}
