package main

import "syscall"

func init() { deadly = append(deadly, syscall.SIGSTKFLT) }
