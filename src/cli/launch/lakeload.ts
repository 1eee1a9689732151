#!/usr/bin/env node
import { runBundle } from './code-cache';

runBundle(__dirname);
