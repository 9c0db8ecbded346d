import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

/** The full path of a program on the PATH. */
export function findProgram(...names) {
  const folders = [...process.env.PATH.split(path.delimiter), '/usr/sbin'];
  const found = names
    .flatMap((name) => folders.map((folder) => path.join(folder, name)))
    .find((file) => fs.existsSync(file));
  if (!found) throw new Error(`these tests need ${names[0]} on the PATH`);
  return found;
}

const OFFLINE = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map(
  (feature) => `--disable-${feature}`,
);

export const launchBrowser = () =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome'),
    args: [...OFFLINE, '--no-first-run'],
  });

/** A page whose console errors are collected in `errors`. It may reach nothing but `url`. */
export async function openPage(browser, url, viewport = { width: 1400, height: 900 }) {
  const page = await browser.newPage({ viewport });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  await page.route(
    (address) => address.origin !== new URL(url).origin,
    (route) => route.fulfill({ json: {} }),
  );
  await page.goto(url);
  return { page, errors };
}

export const screenshot = (target, name) => target.screenshot({ path: `screenshots/${name}.png` });
