package crop

import (
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/video"
)

// ErrNoFace is wrapped when a detector finds none.
var ErrNoFace = errors.New("no face found")

// Cropper cuts the frames of one video to squares. Its window stays still, which
// compresses best, until the face has strayed, and then glides after it.
type Cropper struct {
	Side   int
	Finder Finder // nil for the largest square in the middle

	frames       int
	seen         bool
	lastSeen     int // a count of frames
	window, goal square
}

// square is in a frame's pixels.
type square struct{ x, y, side float64 }

const (
	lookEvery = 8    // frames
	patience  = 50   // frames for which a face that was seen counts as there
	margin    = 1.3  // the window's side over the face's height
	stray     = 0.08 // of the window's side, that the face may move unfollowed
	zoom      = 1.25 // the ratio by which its size may change unfollowed
	glide     = 0.15 // of the way to the goal, in each frame
)

// Crop returns the next frame's square, and whether a face was lately seen in it;
// with no Finder, every frame is taken to have one. A frame that has the size
// already is not cut again.
func (c *Cropper) Crop(frame *image.RGBA) (crop *image.RGBA, hasFace bool) {
	size, want := frame.Rect.Size(), image.Pt(c.Side, c.Side)
	if c.frames == 0 {
		c.window = square{float64(size.X) / 2, float64(size.Y) / 2, float64(min(size.X, size.Y))}
		c.goal = c.window
	}
	if c.Finder != nil && c.frames%lookEvery == 0 {
		if box, found := c.Finder.Find(frame); found {
			c.aim(box)
		}
	}
	c.frames++
	hasFace = c.Finder == nil || c.seen && c.frames-c.lastSeen <= patience
	if size == want {
		return frame, hasFace
	}
	c.window.x += glide * (c.goal.x - c.window.x)
	c.window.y += glide * (c.goal.y - c.window.y)
	c.window.side += glide * (c.goal.side - c.window.side)
	return picture.Resize(picture.Crop(frame, c.window.within(size)), want), hasFace
}

func (c *Cropper) aim(box image.Rectangle) {
	face := square{float64(box.Min.X+box.Max.X) / 2, float64(box.Min.Y+box.Max.Y) / 2, margin * float64(max(box.Dx(), box.Dy()))}
	if !c.seen || !alike(face.side, c.goal.side) {
		if c.goal.side = face.side; alike(face.side, float64(c.Side)) {
			c.goal.side = float64(c.Side) // pixel for pixel is sharpest
		}
	}
	if !c.seen || math.Hypot(face.x-c.goal.x, face.y-c.goal.y) > stray*c.goal.side {
		c.goal.x, c.goal.y = face.x, face.y
	}
	if !c.seen {
		c.window = c.goal
	}
	c.seen, c.lastSeen = true, c.frames
}

func alike(a, b float64) bool { return max(a, b) <= zoom*min(a, b) }

// within moves s into a frame. Its corner is even, as the chroma samples of video are.
func (s square) within(size image.Point) image.Rectangle {
	side := max(min(round(s.side), size.X, size.Y), 1)
	start := func(centre float64, room int) int { return min(max(round(centre)-side/2, 0), room-side) &^ 1 }
	return image.Rect(0, 0, side, side).Add(image.Pt(start(s.x, size.X), start(s.y, size.Y)))
}

// Follow returns a reader of the crops of what read gives. A video that ends with no
// face seen ends in an error that wraps ErrNoFace.
func (c Cropper) Follow(read func() (*image.RGBA, error)) func() (*image.RGBA, error) {
	return func() (*image.RGBA, error) {
		frame, err := read()
		switch {
		case err == nil:
			frame, _ = c.Crop(frame)
		case errors.Is(err, io.EOF) && c.Finder != nil && !c.seen:
			err = fmt.Errorf("%w; %s", ErrNoFace, advice)
		}
		return frame, err
	}
}

const advice = "use a clip of someone who faces the camera"

// Clips replaces each folder among paths by the videos and pictures in it and
// below it.
func Clips(paths ...string) (clips []string, err error) {
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			clips = append(clips, path)
			continue
		}
		before := len(clips)
		err := filepath.WalkDir(path+string(filepath.Separator), func(name string, e os.DirEntry, err error) error {
			if err == nil && !e.IsDir() && !strings.HasPrefix(e.Name(), ".") && (filepath.Ext(name) != "" && video.Is(name) || picture.Is(name)) {
				clips = append(clips, name)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		if len(clips) == before {
			return nil, fmt.Errorf("%s holds no video and no picture", path)
		}
		slices.Sort(clips[before:])
	}
	return clips, nil
}

// Read passes each crop that has a face, of a video or a picture, to use, until
// that returns false. The error wraps ErrNoFace if there was none.
func (c Cropper) Read(ctx context.Context, path string, use func(*image.RGBA) bool) error {
	next, done, err := open(ctx, path)
	if err != nil {
		return err
	}
	defer done()
	for more := true; more; {
		frame, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if crop, hasFace := c.Crop(frame); hasFace {
			more = use(crop)
		}
	}
	if c.Finder != nil && !c.seen {
		return fmt.Errorf("%w in %s; %s", ErrNoFace, path, advice)
	}
	return nil
}

// cameraTime is for how long Read reads a camera.
const cameraTime = time.Minute

func open(ctx context.Context, path string) (next func() (*image.RGBA, error), done func(), err error) {
	if picture.Is(path) {
		m, err := picture.Load(path)
		return func() (frame *image.RGBA, err error) {
			if frame, m = m, nil; frame == nil {
				err = io.EOF
			}
			return frame, err
		}, func() {}, err
	}
	source, err := video.Open(ctx, path, video.Options{})
	if err != nil {
		return nil, nil, err
	}
	left := int(source.Format().Rate.FPS() * cameraTime.Seconds())
	return func() (*image.RGBA, error) {
		if left--; source.Live() && left < 0 {
			return nil, io.EOF
		}
		return source.Read()
	}, func() { source.Close() }, nil
}
