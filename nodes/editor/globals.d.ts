/** What the Node-RED editor provides. */
declare const RED: import('node-red').EditorRED;

declare module '*.css' {
  const text: string;
  export default text;
}
