package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/scheme/face/call"
	"github.com/sirencast/sirencast/link"
)

// isStream reports a path that can be gone through only once: a pipe or a device.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// isVideo tells a video from a picture by its name, or else by its first bytes.
// A stream stays open in a.streams, with those bytes still to be read.
func (a *app) isVideo(path string) bool {
	if video.Is(path) {
		return true
	}
	in := io.NopCloser(os.Stdin)
	if path != "-" {
		var err error
		if in, err = os.Open(path); err != nil {
			return false // and reading it as a picture says why
		}
	}
	buffered := bufio.NewReader(in)
	head, _ := buffered.Peek(picture.HeadBytes)
	if !isStream(path) {
		in.Close()
		return bytes.HasPrefix(head, []byte(video.Signature))
	}
	a.streams[path] = buffered
	return len(head) > 0 && !picture.Recognise(head)
}

// loadPicture reads a picture at the size that it is sent at.
func (a *app) loadPicture(path string) (m *image.RGBA, err error) {
	fit := picture.Fit{Size: a.settings.Size, Symbols: a.settings.Symbols}
	var note string
	if stream := a.streams[path]; stream != nil {
		m, note, err = fit.Read(stream, streamName(path))
	} else {
		m, note, err = fit.Load(path)
	}
	if note != "" {
		a.console.Say(note)
	}
	return m, err
}

// encode reads a picture and codes it.
func (a *app) encode(ctx context.Context, path string) (*image.RGBA, *link.Transmission, error) {
	opts, err := a.encodingOptions()
	if err != nil {
		return nil, nil, err
	}
	load := a.loadPicture
	if a.settings.Scheme == call.Scheme {
		load = func(path string) (*image.RGBA, error) { return a.loadFace(path, opts.Model) }
	}
	m, err := load(path)
	if err != nil {
		return nil, nil, err
	}
	opts.Progress = a.console.Progress("coding " + filepath.Base(path))
	t, err := link.Encode(ctx, a.settings.Scheme, m, opts)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", streamName(path), err)
	}
	return m, t, nil
}

func (a *app) encodingOptions() (link.Options, error) {
	opts, err := a.settings.Options()
	return link.Options{Options: opts, Callsign: a.settings.Callsign}, err
}
