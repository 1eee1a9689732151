import { parseLakeEvents } from '../../src/intake/lake-event';
import { asCloudEvent, inBase64, storageEvent } from '../support/lake-events';

describe('a queue message', () => {
  const event = storageEvent('lake', 'radio/día 1.json');
  const written = { kind: 'written', container: 'lake', name: 'radio/día 1.json' };

  describe.each([
    ["Event Grid's schema", event],
    ['CloudEvents', asCloudEvent(event)],
  ])('in %s', (_schema, shaped) => {
    test.each([
      ['parsed', shaped],
      ['as text', JSON.stringify(shaped)],
      ['as bytes', Buffer.from(`\ufeff${JSON.stringify(shaped)}`)],
      ['in base64', inBase64(shaped)],
      ['in an array', [shaped]],
      ['in an array in base64', inBase64([shaped])],
    ])('is read %s', (_encoding, message) => {
      expect(parseLakeEvents(message)).toEqual([written]);
    });
  });

  test.each([
    ['PutBlob', 'BlobCreated', 'written'],
    ['PutBlockList', 'BlobCreated', 'written'],
    ['CopyBlob', 'BlobCreated', 'written'],
    ['FlushWithClose', 'BlobCreated', 'written'],
    ['SftpCommit', 'BlobCreated', 'written'],
    ['CreateFile', 'BlobCreated', 'opened'],
    ['SftpCreate', 'BlobCreated', 'opened'],
    ['SftpWrite', 'BlobCreated', 'opened'],
    ['ACallOfNextYear', 'BlobCreated', 'opened'],
    ['RenameFile', 'BlobRenamed', 'written'],
    ['SftpRename', 'BlobRenamed', 'written'],
    ['RenameDirectory', 'DirectoryRenamed', 'folder'],
    ['SftpRename', 'DirectoryRenamed', 'folder'],
  ])('from %s (%s) means %s', (api, type, kind) => {
    expect(parseLakeEvents(storageEvent('lake', 'a/b', api, type))).toEqual([
      { kind, container: 'lake', name: 'a/b' },
    ]);
  });

  test.each([
    'a+b.csv',
    'a b.csv',
    'a%20b.csv',
    "o'hare #4.csv",
    'till[1].csv',
    'x/blobs/y?.csv',
    '🚚\n.csv',
  ])('keeps the name %j as it is', (name) =>
    expect(parseLakeEvents(inBase64(storageEvent('lake', name)))[0].name).toBe(name),
  );

  test('that names no call is taken at its word', () => {
    expect(parseLakeEvents({ ...event, data: {} })).toEqual([written]);
  });

  test('of another type is left out', () => {
    const deleted = storageEvent('lake', 'a', 'DeleteBlob', 'BlobDeleted');
    expect(parseLakeEvents([deleted, event])).toEqual([written]);
  });

  test.each([
    ['hello', 'neither JSON'],
    ['{"cut', 'neither JSON'],
    [42, 'no event type'],
    [null, 'no event type'],
    [{ ...event, subject: '/elsewhere' }, 'names no blob'],
  ])('that is no event is refused: %j', (message, cause) => {
    expect(() => parseLakeEvents(message)).toThrow(cause);
  });
});
