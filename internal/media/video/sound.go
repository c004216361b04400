package video

import (
	"bytes"
	"context"
	"io"
	"slices"
	"time"

	"github.com/sirencast/sirencast/internal/media/opus"
)

// startSound codes the input's sound in an ffmpeg of its own, if it has any. feed is nil for a file;
// the result takes its place.
func (s *Source) startSound(ctx context.Context, packetBytes int, feed io.Reader, input []string) (_ io.Reader, err error) {
	found, feed := runProbe(ctx, feed, input, "-select_streams", "a:0", "-show_entries", "stream=index")
	if len(found.Streams) == 0 {
		return feed, nil
	}
	if s.sound, err = opus.Start(ctx, input, packetBytes, false); err != nil || feed == nil {
		return feed, err
	}
	return teeAhead(ctx, feed, s.sound.Stdin), nil
}

// teeAhead returns a reader of in, and gives first all of it some megabytes sooner: a container may hold
// a frame's sound well after the frame.
func teeAhead(ctx context.Context, in io.Reader, first io.WriteCloser) io.Reader {
	const chunk, chunks = 16 << 10, 512
	ahead := make(chan []byte, chunks)
	go func() {
		defer close(ahead)
		defer first.Close()
		for data, err := make([]byte, chunk), error(nil); err == nil; {
			var n int
			n, err = in.Read(data)
			_, _ = first.Write(data[:n]) // the picture goes on without its sound
			select {
			case ahead <- slices.Clone(data[:n]):
			case <-ctx.Done():
				return
			}
		}
	}()
	return &chunkReader{chunks: ahead}
}

type chunkReader struct {
	chunks <-chan []byte
	rest   bytes.Reader
}

func (r *chunkReader) Read(dst []byte) (int, error) {
	for r.rest.Len() == 0 {
		data, open := <-r.chunks
		if !open {
			return 0, io.EOF
		}
		r.rest.Reset(data)
	}
	return r.rest.Read(dst)
}

// Time returns how long the frames that have been read last.
func (s *Source) Time() time.Duration { return s.format.Rate.Duration(s.given) }

// Sound returns the Opus packets that start during the frames read since its last call. It is only for a
// source whose Format has Sound.
func (s *Source) Sound() [][]byte { return s.sound.Until(s.Time()) }
