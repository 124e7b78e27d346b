import { KMeansError } from '../../../model/errors.js';
import type { Selection } from '../../../model/features.js';
import type { Job, JobListener } from '../job.js';
import type { Survey } from './survey.js';

/** What a host asks of a job. */
export type RunningJob = Pick<Job, 'busyMs' | 'feed' | 'endScan' | 'poll' | 'collect' | 'end'>;

const READ_ONCE =
  "prepare := 'auto' reads the source twice, and it had no rows the second time: copy it to a table first";

/** A job whose first scan goes to a survey. That chooses the columns of the job proper, which gets the rest. */
export function surveyedJob(
  survey: Survey,
  start: (selection: Selection) => Job,
  listener: JobListener,
): RunningJob {
  let job: Job | undefined;
  let isFed = false;
  return {
    get busyMs() {
      return job?.busyMs ?? 0;
    },
    feed(chunk) {
      isFed = Boolean(job);
      if (job) return job.feed(chunk);
      survey.take(chunk);
      listener.onProgress({ phase: 'reading', done: survey.rows() });
      return 0;
    },
    endScan(votes) {
      if (job && !isFed) throw new KMeansError(READ_ONCE);
      if (job) return job.endScan(votes);
      job = start(survey.selection());
      return 'scan';
    },
    poll: () => job?.poll() ?? 'scan',
    collect: () => (job as Job).collect(),
    end: () => (job ? job.end() : listener.onEnd()),
  };
}
