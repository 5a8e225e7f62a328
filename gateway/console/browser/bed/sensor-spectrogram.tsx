import type { VNode } from 'preact';
import { useEffect, useMemo } from 'preact/hooks';
import type { Spectrogram } from '../../../beds/api-schemas.js';
import { bedPath, withQuery } from '../data/api.js';
import { usePoll } from '../data/use-poll.js';
import { usePlot } from '../parts/use-plot.js';
import { Loaded } from '../parts/view.js';
import { createSpectrogram } from '../plots/index.js';
import { refreshMs, type Past } from './sensor-trends.js';

const LONGEST_PAGE_MS = 3 * 3_600_000;
const LABEL = 'Spectrogram: the strength of each rhythm in the pulse wave over time';

function Picture({ columns, spanMs, markers }: Pick<Spectrogram, 'columns'> & Pick<Past, 'spanMs' | 'markers'>): VNode {
  const { container, plot } = usePlot((element) => createSpectrogram(element, { label: LABEL, height: 200 }));
  const spectra = useMemo(
    () =>
      columns.map((column) => ({
        ...column,
        levels: Uint8Array.from(atob(column.levels), (byte) => byte.charCodeAt(0)),
      })),
    [columns],
  );
  useEffect(() => {
    const toMs = spectra[spectra.length - 1].atMs;
    plot.current?.update({ spectra, markers, fromMs: toMs - spanMs, toMs });
  }, [spectra, spanMs, JSON.stringify(markers)]);
  return <div ref={container} />;
}

export function SensorSpectrogram({ bed, sensor, markers, spanMs: askedMs }: Past): VNode {
  const spanMs = Math.min(askedMs, LONGEST_PAGE_MS);
  const path = withQuery(bedPath(bed, '/spectrogram'), { sensor, lastSeconds: spanMs / 1000 });
  const spectrogram = usePoll<Spectrogram>(path, 2 * refreshMs(spanMs), { keep: true });
  return (
    <figure class="trend">
      <figcaption>
        Spectrogram{' '}
        <span class="muted">
          /min. The pulse is the brightest line; breathing lies below it, and in the bands beside it.
        </span>
      </figcaption>
      <Loaded from={spectrogram}>
        {({ columns }) =>
          columns.length > 0 ? (
            <Picture columns={columns} spanMs={spanMs} markers={markers} />
          ) : (
            <p class="loading">It needs about a minute and a half of good signal.</p>
          )
        }
      </Loaded>
    </figure>
  );
}
