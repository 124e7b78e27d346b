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

/** Python starts us in the package's folder, which holds no file that could be taken for a source. */
const home = process.cwd();

/** Where we cannot follow Python, we find no file by a relative path, and DuckDB reads it itself. */
function follow(cwd: string | null): void {
  try {
    process.chdir(cwd ?? home);
  } catch {
    process.chdir(home);
  }
}

async function answer(request: Message<Request>): Promise<Message<object>> {
  const { type, session: key, closed, cwd } = request.header;
  closed.forEach(closeSession);
  follow(cwd);
  if (!key) return setupRequests[type as keyof typeof setupRequests]();

  const session = sessionFor(key);
  try {
    const { header, body } = await sessionRequests[type as keyof typeof sessionRequests](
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
