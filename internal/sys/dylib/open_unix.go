//go:build unix

package dylib

import "github.com/ebitengine/purego"

func open(name string) (uintptr, error) { return purego.Dlopen(name, purego.RTLD_NOW) }

func symbol(file uintptr, name string) (uintptr, error) { return purego.Dlsym(file, name) }
