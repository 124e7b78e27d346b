// The entry of Python's child process. The build bundles it into one file, which starts quickly.
import { warmUp } from '../../engine/client/idle-leaders.js';
import { messageOf } from '../../model/errors.js';
import { type Message, serve } from './channel.js';
import { type SessionRequest, sessionRequests, setupRequests } from './requests.js';
import { closeSession, type SessionKey, sessionFor } from './sessions.js';

interface Request extends SessionRequest {
  readonly type: string;
  readonly session?: SessionKey;
  /** The sessions whose connections are gone since the last request. */
  readonly closed: readonly number[];
  /** Python's working directory, from which relative paths start. */
  readonly cwd: string | null;
}

async function answer(request: Message<Request>): Promise<Message<object>> {
  const { type, session: key, closed, cwd } = request.header;
  closed.forEach(closeSession);
  if (cwd) process.chdir(cwd);
  if (!key) return setupRequests[type as keyof typeof setupRequests]();

  const session = sessionFor(key);
  try {
    const { header, body } = sessionRequests[type as keyof typeof sessionRequests](
      session,
      request,
    );
    return { header: { ...header, ...session.takeNotices() }, body };
  } catch (error) {
    return { header: { error: messageOf(error), ...session.takeNotices() } };
  }
}

warmUp();
void serve(answer);
