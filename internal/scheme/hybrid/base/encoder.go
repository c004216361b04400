package base

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/sys/ffmpeg"
)

// Preset is an encoder, and how hard it works.
type Preset struct {
	Codec
	Name    string
	options string
}

// Presets are from the best to the fastest.
var Presets = []Preset{{H265, "fast", ":rdoq-level=2"}, {H265, "veryfast", ":rdoq-level=2"}, {H264, "medium", ""}, {H264, "superfast", ""}}

func (p Preset) String() string { return p.Codec.String() + " " + p.Name }

func (c Codec) library() string { return fmt.Sprintf("x26%d", byte(c)) }

var encoders = sync.OnceValue(func() []byte {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	program, _ := ffmpeg.Find()
	list, _ := exec.CommandContext(ctx, program, "-hide_banner", "-encoders").Output() // with no ffmpeg there are none
	return list
})

// Installed reports whether ffmpeg has an encoder for the codec.
func (c Codec) Installed() bool { return bytes.Contains(encoders(), []byte(" lib"+c.library()+" ")) }

// Recipe is all that an encoder is started with.
type Recipe struct {
	Preset
	Size   image.Point // padded
	Frames int         // in each group
	CRF    float64
}

// mostReordered is how many pictures may follow one in the stream and come before it in time.
const mostReordered = 2

// arguments also returns how many frames push a group out of the encoder.
func (r Recipe) arguments() (args []string, flush int) {
	options := fmt.Sprintf("crf=%g:keyint=250:min-keyint=1:scenecut=0:open-gop=0:b-adapt=0", r.CRF)
	switch {
	case r.Frames <= 2:
		options += ":bframes=0:rc-lookahead=0" + map[Codec]string{H265: ":cutree=0", H264: ":mbtree=0:force-cfr=1"}[r.Codec]
	default:
		between, ahead := min(r.Frames-2, 3), min(r.Frames, 4)
		options += fmt.Sprintf(":bframes=%d:rc-lookahead=%d", between, ahead)
		flush = map[Codec]int{H265: ahead + between + 3, H264: ahead + 1}[r.Codec] + 1 // what each holds back, and one to spare
	}
	if r.Codec == H265 {
		options += ":log-level=error:info=0:repeat-headers=1:pools=none:frame-threads=1:allow-non-conformance=1"
	} else {
		options += ":sync-lookahead=0"
	}
	return slices.Concat(
		strings.Fields(fmt.Sprintf("-probesize 32 -f rawvideo -pix_fmt yuv420p -s %dx%d -r 25 -i pipe:0 -threads 1 -tune psnr -forced-idr 1", r.Size.X, r.Size.Y)),
		[]string{"-c:v", "lib" + r.library(), "-preset", r.Name, "-" + r.library() + "-params", options + r.options},
		[]string{"-force_key_frames", fmt.Sprintf("expr:eq(mod(n,%d),0)+eq(mod(n,%[1]d),%d)", r.Frames+flush, r.Frames)},
		// AVI is the simplest format that gives each packet's length.
		[]string{"-tag:v", strings.ToUpper(r.name()), "-flush_packets", "1", "-f", "avi", "pipe:1"},
	), flush
}

// Encoder is one ffmpeg that codes groups.
type Encoder struct {
	Recipe
	child   *ffmpeg.Process
	packets *bufio.Reader
	flush   [][]byte
	stale   int // packets of the last flush that are still to come
}

// NewEncoder starts one, which runs until it is closed or ctx ends.
func NewEncoder(ctx context.Context, r Recipe) (*Encoder, error) {
	args, flush := r.arguments()
	child, err := ffmpeg.Start(ctx, args...)
	if err != nil {
		return nil, err
	}
	return &Encoder{Recipe: r, child: child, packets: bufio.NewReader(child.Stdout), flush: slices.Repeat([][]byte{grey(r.Size, 1)[0].Data}, flush)}, nil
}

// Encode returns the stream of a group. After an error the encoder is of no more use.
func (e *Encoder) Encode(frames []video.Planar) (group []byte, err error) {
	var input [][]byte
	for _, frame := range frames {
		input = append(input, frame.Data)
	}
	patience := 20*time.Second + time.Duration(e.Frames*e.Size.X*e.Size.Y)*5*time.Microsecond
	var stream []byte
	err = exchange(e.child, patience, append(input, e.flush...), func() error {
		for i := range e.stale + len(frames) {
			packet, err := nextPacket(e.packets)
			if err != nil {
				return err
			} else if i >= e.stale {
				stream = append(stream, packet...)
			}
		}
		return nil
	})
	if e.stale = len(e.flush); err == nil {
		group, _, err = e.strip(stream, len(frames))
	}
	return group, err
}

// nextPacket reads up to the end of the next chunk of video in an AVI stream.
func nextPacket(in *bufio.Reader) ([]byte, error) {
	const longest = 64 << 20
	for {
		var chunk struct {
			ID    [4]byte
			Bytes uint32
		}
		if err := binary.Read(in, binary.LittleEndian, &chunk); err != nil {
			return nil, err
		}
		if id := string(chunk.ID[:]); id == "RIFF" || id == "LIST" {
			chunk.Bytes = 4 // its kind; its chunks follow
		} else if chunk.Bytes > longest {
			return nil, errors.New("ffmpeg's output is not AVI")
		}
		data := make([]byte, chunk.Bytes+chunk.Bytes&1)
		if _, err := io.ReadFull(in, data); err != nil || string(chunk.ID[:]) == "00dc" && chunk.Bytes > 0 {
			return data[:chunk.Bytes], err
		}
	}
}

// Close stops it.
func (e *Encoder) Close() { e.child.Stop() }
