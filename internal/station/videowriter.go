package station

import (
	"image"
	"os"
	"time"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
	"github.com/sirencast/sirencast/link"
)

// videoWriter writes the video of a destination.
type videoWriter struct {
	sink *video.Sink // nil until the first group, and when there is nowhere to write
	name string

	matroska bool         // on standard output, in place of Y4M
	note     func(string) // is told once that the sound is not kept, and is nil from then on

	last     *image.RGBA
	stream   uint16
	next     uint32        // the frame that should follow last
	lastTime time.Duration // when its burst ended
	unproved float64       // seconds frozen that the samples' clock has yet to bear out
	frames   int
	frozen   int
}

// Play adds a group of frames to the video, and returns the video's name.
// Frames that were lost before it are filled with the last that was not, so
// that time does not shift.
func (d *destination) Play(r *link.Reception) (string, error) {
	f := &d.video
	if f.sink == nil && d.path != "" {
		if f.name = d.path; d.folder || !video.Is(d.path) && !atomicfile.IsStream(d.path) {
			f.name = d.spareName("video", ".y4m")
		}
		var err error
		create := video.Create
		if f.matroska && d.path == "-" {
			create = func(_ string, format video.Format) (*video.Sink, error) {
				return video.CreateMatroska(os.Stdout, "standard output", format)
			}
		} else if d.live {
			create = video.Record
		}
		if f.sink, err = create(f.name, video.Format{Size: r.Size, Rate: codec.FrameRate(r.Clip.Rate), Sound: r.Sound != nil}); err != nil {
			return "", err
		}
	}
	missing := f.missing(r)
	f.frozen += missing
	for range missing {
		if err := f.write(f.last); err != nil {
			return "", err
		}
	}
	if f.sink != nil && r.Sound != nil && !f.sink.AddSound(r.Sound) && f.note != nil {
		f.note("the video has sound, which this output does not keep; give -o NAME.mp4 or NAME.mkv, or -o - --pipe-format mkv")
		f.note = nil
	}
	for _, frame := range r.Pictures {
		if err := f.write(frame); err != nil {
			return "", err
		}
	}
	f.stream, f.next, f.lastTime = r.Clip.Stream, r.Clip.First+uint32(r.Frames), r.Burst.End
	return f.name, nil
}

// missing counts the frames between the last group and r. A jump that the
// samples' own clock does not bear out is a new start: otherwise forged headers
// could fill the disk.
func (f *videoWriter) missing(r *link.Reception) int {
	const grace = 2 // seconds; a recording may have lost samples too
	passed := 2 * max(0, r.Burst.End-f.lastTime).Seconds()
	owed := f.unproved - passed
	f.unproved = max(0, owed)
	if f.last == nil || r.Clip.Stream != f.stream || r.Clip.First <= f.next {
		return 0
	}
	n := r.Clip.First - f.next
	if owed += float64(n) * r.Clip.Rate.Duration(1).Seconds(); owed > grace {
		return 0
	}
	f.unproved = max(0, owed)
	return int(n)
}

func (f *videoWriter) write(frame *image.RGBA) error {
	f.last = frame
	f.frames++
	if f.sink == nil {
		return nil
	}
	return f.sink.Write(frame)
}

// Frames counts the frames of the video so far, and those of them that were frozen.
func (d *destination) Frames() (all, frozen int) { return d.video.frames, d.video.frozen }

// Close finishes the video, if there is one.
func (d *destination) Close() error {
	if d.video.sink == nil {
		return nil
	}
	return d.video.sink.Commit()
}
