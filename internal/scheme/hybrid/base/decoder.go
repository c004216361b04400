package base

import (
	"context"
	"fmt"
	"image"
	"io"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// Decoder decodes groups that anyone may have made. Its ffmpeg is told the format and the decoder,
// may open nothing but its pipes, and takes no frame larger than the one that is expected. The zero
// value is ready for use.
type Decoder struct {
	child *ffmpeg.Process // nil unless it runs
	codec Codec
	size  image.Point
	stale int // frames of the last flush that are still to come
}

func (d *Decoder) start(ctx context.Context, codec Codec, size image.Point) (err error) {
	const margin = 64 // that a decoder may pad by
	d.Close()
	d.codec, d.size, d.stale = codec, size, 0
	d.child, err = ffmpeg.Start(ctx, strings.Fields(fmt.Sprintf(
		"-xerror -err_detect explode -max_alloc 67108864 -protocol_whitelist pipe -format_whitelist %[1]s -codec_whitelist %[1]s -max_pixels %[2]d -threads 1 -nofind_stream_info "+
			"-f %[1]s -c:v %[1]s -r 25 -i pipe:0 -map 0:v -threads 1 -filter_threads 1 -s %[3]dx%[4]d -pix_fmt yuv420p -flush_packets 1 -f rawvideo pipe:1",
		codec.name(), (size.X+margin)*(size.Y+margin), size.X, size.Y))...)
	return err
}

// Decode returns the frames of a group, at their padded size. It starts ffmpeg again if that has died
// or stalled. An empty stream is grey.
func (d *Decoder) Decode(ctx context.Context, codec Codec, size image.Point, stream []byte, frames int) ([]video.Planar, error) {
	if len(stream) == 0 {
		return grey(size, frames), nil
	} else if codec.name() == "" {
		return nil, fmt.Errorf("%w: codec %d is unknown; a newer sirencast may know it", ErrStream, codec)
	}
	group, key, err := codec.strip(stream, frames)
	if err != nil {
		return nil, err
	}
	patience := 2*time.Second + time.Duration(frames*size.X*size.Y)*200*time.Nanosecond
	if d.child == nil || d.child.Ended() || d.codec != codec || d.size != size {
		if err := d.start(ctx, codec, size); err != nil {
			return nil, err
		}
		patience += 2 * time.Second
	}
	// Copies of the key frame push out the pictures that wait to be put in order, and a delimiter
	// tells the parser that the last has ended.
	// Once a decoder has held pictures back, it goes on doing so.
	flush, input := max(mostReordered*min(frames-2, 1), d.stale), [][]byte{group}
	for range flush {
		input = append(input, group[:key])
	}
	input = append(input, map[Codec][]byte{H264: {0, 0, 0, 1, 9, 0xF0, 0, 0}, H265: {0, 0, 0, 1, 0x46, 1, 0x50, 0, 0}}[codec])
	decoded := make([]video.Planar, frames)
	err = exchange(d.child, patience, input, func() error {
		_, err := io.CopyN(io.Discard, d.child.Stdout, int64(d.stale*size.X*size.Y*3/2))
		for i := 0; i < frames && err == nil; i++ {
			decoded[i] = video.NewPlanar(size)
			_, err = io.ReadFull(d.child.Stdout, decoded[i].Data)
		}
		return err
	})
	if d.stale = flush; err != nil {
		d.Close()
		return nil, err
	}
	return decoded, nil
}

// Close stops ffmpeg. The next Decode starts it again.
func (d *Decoder) Close() {
	if d.child != nil {
		d.child.Stop()
		d.child = nil
	}
}
