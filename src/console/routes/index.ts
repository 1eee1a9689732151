import { ROUTES } from '../../http/routes';
import type { LocalRoute } from '../local-api';
import {
  handleGetUpload,
  handleLandUpload,
  handlePreviewUpload,
  handleStartPipeline,
  handleUpload,
} from './add-file';
import { handleOverview, handleSearchFiles } from './overview';
import { handleActivity, handleDefinition } from './pipeline';
import { handleQuery, handleSample } from './query';
import { handleRejectGroups, handleRunSummary } from './run';

/** The app's routes, and those that only `serve` and `console` have. */
export const LOCAL_ROUTES: Record<string, LocalRoute> = {
  ...ROUTES,
  getOverview: { method: 'GET', path: 'overview', handle: handleOverview },
  searchFiles: { method: 'GET', path: 'files', handle: handleSearchFiles },
  getActivity: { method: 'GET', path: 'pipelines/{name}/activity', handle: handleActivity },
  getDefinition: { method: 'GET', path: 'pipelines/{name}/definition', handle: handleDefinition },
  getSample: { method: 'GET', path: 'pipelines/{name}/sample', handle: handleSample },
  getRunSummary: { method: 'GET', path: 'runs/{id}/summary', handle: handleRunSummary },
  listRejectGroups: { method: 'GET', path: 'runs/{id}/reject-groups', handle: handleRejectGroups },
  query: { method: 'POST', path: 'query', handle: handleQuery },
  upload: { method: 'POST', path: 'uploads', handle: handleUpload, takesBytes: true },
  getUpload: { method: 'GET', path: 'uploads/{id}', handle: handleGetUpload },
  previewUpload: { method: 'POST', path: 'uploads/{id}/preview', handle: handlePreviewUpload },
  landUpload: { method: 'POST', path: 'uploads/{id}/land', handle: handleLandUpload },
  startPipeline: { method: 'POST', path: 'uploads/{id}/pipeline', handle: handleStartPipeline },
};
