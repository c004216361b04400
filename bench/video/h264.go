package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/sirencast/sirencast/codec"
	"github.com/sirencast/sirencast/internal/dev/ideal"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/payload"
)

// h264 returns a sender with a key frame at least every so many frames. It may
// spend the whole clip's budget wherever it likes.
func h264(keyInterval int) func(context.Context, []*image.RGBA) (listener, error) {
	return func(ctx context.Context, frames []*image.RGBA) (listener, error) {
		burst := payload.Convolutional.Capacity(*symbols * codec.MaxGroupFrames)
		file, err := encodeWithin(ctx, frames, keyInterval, burst*len(frames)/codec.MaxGroupFrames)
		if err != nil {
			return nil, err
		}
		return func(snr float64) ([]*image.RGBA, error) {
			heard, seed := slices.Clone(file), uint64(0)
			for data := range slices.Chunk(mediaData(heard), burst) {
				seed++
				sent := payload.Payload{Sections: []payload.Section{{Data: data, Protection: payload.Convolutional}}}
				copy(data, ideal.Channel{SNR: snr, Seed: seed}.Pass(&sent).Sections[0].Data)
			}
			return conceal(ctx, heard)
		}, nil
	}
}

// encodeWithin returns an MP4 file whose media data nearly fills capacity bytes.
func encodeWithin(ctx context.Context, frames []*image.RGBA, keyInterval, capacity int) ([]byte, error) {
	folder, err := os.MkdirTemp("", "sirencast-bench-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	var stream bytes.Buffer
	writer, err := video.NewY4MWriter(&stream, format)
	if err != nil {
		return nil, err
	}
	for _, frame := range frames {
		if err := writer.Write(frame); err != nil {
			return nil, err
		}
	}

	bitRate := 8 * float64(capacity) * format.Rate.FPS() / float64(len(frames))
	var best []byte
	for _, pass := range []string{"1", "2", "2", "2"} {
		// NAL units of type 6 hold only x264's banner.
		command := exec.CommandContext(ctx, "ffmpeg", "-v", "error", "-y", "-f", "yuv4mpegpipe", "-i", "-", "-threads", "1",
			"-c:v", "libx264", "-preset", "slow", "-tune", "psnr", "-g", fmt.Sprint(keyInterval), "-b:v", fmt.Sprint(int(bitRate)),
			"-pass", pass, "-bsf:v", "filter_units=remove_types=6", "clip.mp4")
		command.Dir, command.Stdin, command.Stderr = folder, bytes.NewReader(stream.Bytes()), os.Stderr
		if err := command.Run(); err != nil {
			return nil, fmt.Errorf("ffmpeg: %w", err)
		}
		if pass == "1" {
			continue
		}
		file, err := os.ReadFile(filepath.Join(folder, "clip.mp4"))
		if err != nil {
			return nil, err
		}
		share := float64(len(mediaData(file))) / float64(capacity)
		if share <= 1 && len(file) > len(best) {
			if best = file; share > 0.98 {
				break
			}
		}
		bitRate *= 0.992 / share
	}
	if best == nil {
		return nil, errors.New("x264 does not keep to the budget")
	}
	return best, nil
}

// mediaData returns the part of an MP4 file that holds the coded frames.
func mediaData(file []byte) []byte {
	for string(file[4:8]) != "mdat" {
		file = file[binary.BigEndian.Uint32(file):]
	}
	return file[8:binary.BigEndian.Uint32(file)]
}

// conceal returns the frames that ffmpeg makes of a damaged file, each at its
// own time.
func conceal(ctx context.Context, file []byte) ([]*image.RGBA, error) {
	saved, err := os.CreateTemp("", "sirencast-bench-*.mp4")
	if err != nil {
		return nil, err
	}
	defer os.Remove(saved.Name())
	_, err = saved.Write(file)
	if err := errors.Join(err, saved.Close()); err != nil {
		return nil, err
	}
	stream, _ := exec.CommandContext(ctx, "ffmpeg", "-v", "quiet", "-i", "file:"+saved.Name(),
		"-vf", fmt.Sprintf("fps=%g:start_time=0", format.Rate.FPS()), "-f", "yuv4mpegpipe", "-").Output() // it gives up on heavy damage
	if len(stream) == 0 {
		return nil, ctx.Err()
	}
	source, err := video.OpenStream(ctx, bytes.NewReader(stream), "H.264", video.Options{})
	if err != nil {
		return nil, err
	}
	return firstFrames(source)
}
